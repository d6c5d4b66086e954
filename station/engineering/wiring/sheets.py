"""The drawings of a fixture in order, each with what its lines cannot show."""

from station.engineering.wiring import contacts, handler, outputs, supplies
from station.engineering.wiring.rf_path import rf_path
from station.engineering.wiring.sheet import Sheet
from station.language.names import TERMS
from station.settings.fixture import Fixture
from station.standard.words import Words, say

_RF = say(
    "Each way from port to port is one cable, with its small parts screwed on, and lines that cross do not "
    "join. A nest's attenuator sits on its socket. The inserter's port with DC faces the unit, and the "
    "matching pad's 75 Ω side faces the inserter."
)
_SUPPLIES = say(
    "A pin of the Pi or of an expander must never meet more than 3.3 V, so leave header pins 2 and 4 unused. "
    "Join the grounds at one point, and lead each driver's ground there by a wire of its own."
)
_EXPANDERS = say("Keep SDA and SCL short. On bus 1, the Pi has their pull-up resistors.")
_SWITCHES = say(
    "Fit each 4.7 kΩ at the input that it holds, and each diode at its coil, with the band towards +24 V. "
    "Leave a driver chip's COM pin open, and let it work at most four switches. Supply a decoder with "
    "3.3 V, tie its enable inputs to their active levels, and its spare address inputs to ground."
)
_CHAIN = say(
    "A selector joins its common to the channel that the pins ask for, so the chain is closed only while "
    "each switch is where it was sent. Supply it and enable it with 3.3 V, and ground its spare address "
    "inputs. Channel 0 is its first, which some data sheets call S1. Take its address wires from the pins, "
    "not from the drivers. The indicator contacts must have no connection to a coil."
)
_NEST = say("The lid's second contact cuts the unit's power even while the Pi hangs.")
_NOISE = say(
    "The source's shell goes to ground. Adjust the supply until the source gets 28 V behind its diode."
)
_PANEL = say("A lamp's or the buzzer's plus goes to +24 V.")
_HANDLER = say(
    "Nothing on the PLC's side may join the fixture's ground or supplies. Its outputs give 24 V, and its "
    "inputs may take 7 mA at most. The lowest bit of the bin is bin[1]."
)


def sheets(fixture: Fixture, language: str) -> list[Sheet]:
    found: list[Sheet] = []

    def sheet(title: Words, note: Words) -> Sheet:
        found.append(Sheet(title, note, language))
        return found[-1]

    rf_path(sheet(say("RF path"), _RF), fixture)
    supplies.supplies(sheet(say("Supplies and ground"), _SUPPLIES), fixture)
    supplies.expanders(sheet(say("Expanders"), _EXPANDERS), fixture)
    outputs.switches(sheet(say("Coils of the switches"), _SWITCHES), fixture)
    for number, indicator in enumerate(fixture.indicators, 1):
        contacts.chain(sheet(say("Indicator chain {number}", number=number), _CHAIN), indicator, fixture)
    for name, nest in fixture.nests.items():
        power = sheet(say("Power and lid of nest {nest}", nest=name), _NEST)
        outputs.unit_power(power, name, nest)
        contacts.lid(power, name, nest)
    if fixture.noise_source:
        outputs.noise_source(sheet(TERMS["noise_source"], _NOISE), fixture.noise_source)
    outputs.panel(sheet(say("Lamps and buzzer"), _PANEL), fixture)
    for name, lines in fixture.handshakes().items():
        handler.handshake(sheet(say("Handler's lines of nest {nest}", nest=name), _HANDLER), name, lines)
    return [each for each in found if each.parts]
