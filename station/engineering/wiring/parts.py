"""What a fixture is built of. A part has an example only if its data sheet, or a quotation of it, was read.

The list fills in the fields of a specification that depend on the products and plans.
"""

from dataclasses import dataclass
from functools import cache

from station.language.names import TERMS
from station.settings.fixture_parts import Switch
from station.standard.words import Words, say

_SETTLING_MARGIN = 0.75  # of the time that the station waits


@dataclass(frozen=True, eq=False)
class Part:
    name: Words
    specification: Words
    example: str = ""


NEST = Part(
    say("Nest"),
    say("Shields 60 dB from {shielded} MHz to 3 GHz; 50 Ω N in and 75 Ω F out, each with a connector saver"),
)
COMBINER = Part(
    say("Combiner"),
    say("Two-way, {drive} MHz, VSWR 1.2; isolates the generators so that they do not intermodulate"),
)
INSERTER = Part(say("Power inserter"), say("Bias tee with a DC block; 75 Ω, {supply}, to {top} MHz"))
PAD = Part(say("Matching pad"), say("75 to 50 Ω, minimum loss, to {top} MHz"))
DC_BLOCK = Part(say("DC block"), say("50 Ω, 50 V, to {top} MHz"), "Mini-Circuits BLK-89-S+ (to 8 GHz)")
LOAD = Part(say("Load, 50 Ω"), say("Coaxial, screwed onto the port"), "Mini-Circuits ANNE-50+")
CABLE = Part(
    say("RF cable, 50 Ω"),
    say(
        "Double-shielded, to {top} MHz, with the plugs of what it joins. The noise source's cables and "
        "switches together must lose under 1 dB"
    ),
)
OUTPUT_CABLE = Part(say("RF cable, 75 Ω"), say("Double-shielded, F plugs, from a nest to its inserter"))
NOISE_SOURCE = Part(
    TERMS["noise_source"],
    say("About 15 dB of excess noise, certified over {noise} MHz; 28 V by a BNC lead, switched in 2 ms"),
    "Keysight 346B",
)

PI = Part(say("Computer"), say("Raspberry Pi 4 or 5, with its own supply and card, a monitor and a keyboard"))
COIL_SUPPLY = Part(say("Supply, 24 V"), say("Isolated, with a current limit; {coils} A"))
NOISE_SUPPLY = Part(say("Supply, 28 V"), say("Isolated, linear, adjustable to 29 V, limited to 0.1 A"))
DRIVER = Part(
    say("Driver channel"),
    say("Sinks 250 mA and stands 50 V; on at 3.3 V with under 2 mA, and off with its input open"),
    "ULN2803A (8 channels)",
)
DIODE = Part(say("Diode"), say("Rectifier, 1 A, 100 V"))
INVERTER = Part(say("Inverter gate"), say("CMOS, on the Pi's 3.3 V, with spare inputs grounded"))
DECODER = Part(say("Decoder"), say("Binary to one high output, on 3.3 V"), "74HC238 (3 lines)")
SELECTOR = Part(say("Selector"), say("Analog multiplexer, under 20 Ω on 3.3 V"), "ADG708 (3 lines)")
LATCH = Part(say("Latch"), say("Logic on 3.3 V whose outputs keep the levels of the latest pulse"))
EXPANDER = Part(say("Expander"), say("16 pins on I²C"), "MCP23017")
CAPACITOR = Part(say("Capacitor"), say("100 nF, ceramic, across the supply of each chip on 3.3 V"))
TRANSISTOR = Part(say("PNP transistor"), say("60 V, 0.5 A"), "PN2907A")
OPTOCOUPLER = Part(say("Optocoupler"), say("35 V; 200 % current transfer at 5 mA"), "PC817C")
POWER_RELAY = Part(
    say("Power relay"),
    say("24 V coil; normally open, for {supply} DC, settled in 20 ms"),
    "Omron G5V-2 DC24 (to 2 A)",
)
LID_SWITCH = Part(say("Lid switch"), say("Two separate contacts that close when the lid is shut"))
_LED = say("LED, 24 V, at most 50 mA")
LAMPS = {
    "pass": Part(say("Lamp, green"), _LED),
    "fail": Part(say("Lamp, red"), _LED),
    "busy": Part(say("Lamp, amber"), _LED),
    "hold_lamp": Part(say("Lamp, of a fourth colour"), _LED),
}
BUZZER = Part(say("Buzzer"), say("24 V, at most 50 mA, with its own oscillator"))

BOARD = Part(
    say("Circuit board"),
    say("For these circuits, with screw terminals and a short 40-way cable to the header"),
)
NETWORK = Part(
    say("Ethernet switch"), say("With a port and a cable for the Pi and for each instrument on the LAN")
)
SCANNER = Part(TERMS["scanner"], say("Reads the units' labels; USB, as a serial port"))
REFERENCE_CABLE = Part(
    say("Reference cable"), say("50 Ω BNC, for the 10 MHz from the analyzer to a generator")
)
THROUGH = Part(say("Through"), say("N-to-F adapter that joins a nest's two cables, for the calibration"))
PROOF_PADS = Part(
    say("Pads for the proof"), say("6 dB each: one 50 Ω N, VSWR 1.1; and one 75 Ω F that passes DC")
)
STANDARDS = Part(
    say("Calibration standards"),
    say("75 Ω F open, short and load; and a 50 Ω N kit, whose standards also fit the through's N end"),
)
TEST_CABLES = Part(
    say("Test cables"),
    say("Two for the network analyzer, with adapters to the inserter's and the pad's ports"),
)


@cache
def resistor(value: str) -> Part:
    return Part(say("Resistor, {value}", value=value), say("5 %, 0.25 W"))


@cache
def attenuator(loss_db: float) -> Part:
    return Part(say("Attenuator, {db} dB", db=f"{loss_db:g}"), say("50 Ω, VSWR 1.1, to {top} MHz"))


def rf_switch(switch: Switch, coils: int, indicated: bool) -> Part:
    settled_ms = round(1e3 * _SETTLING_MARGIN * switch.move_s)
    return _rf_switch(len(switch.positions), switch.drive, coils, indicated, settled_ms)


@cache
def _rf_switch(throws: int, drive: str, coils: int, indicated: bool, settled_ms: int) -> Part:
    at_rest = say("failsafe") if coils < throws else say("normally open")
    name = say(
        "RF switch, {kind}, {drive}, {coils}-coil, {indicator}",
        kind="SPDT" if throws == 2 else f"SP{throws}T",
        drive=say("latching") if drive == "latching" else at_rest,
        coils=coils,
        indicator=say("with indicator contacts") if indicated else say("no indicator"),
    )
    grade = say(
        "Coaxial, 50 Ω, DC to {top} MHz, idle ports terminated; VSWR 1.2, 90 dB isolation, repeats to "
        "0.03 dB; settled in {settled} ms; coils of 24 V and at most 250 mA, with a common plus",
        settled=settled_ms,
    )
    return Part(name, grade)
