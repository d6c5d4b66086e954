"""From each output's pin to what it works: a coil, a lamp, the noise source or a handler's input."""

from schemdraw import elements

from station.engineering.wiring import parts, symbols
from station.engineering.wiring.sheet import Sheet, Text
from station.engineering.wiring.symbols import DRIVEN, ROW, terminal
from station.language.names import TERMS
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Nest, Output, Switch
from station.standard.words import say

_LEFT, _RIGHT = DRIVEN + 0.6, DRIVEN + 3.0  # a load's ends
_RAIL, _NAME = 14.2, 15.2


def channels(switch: Switch) -> dict[str, int]:
    """For each position, the levels of the pins as a binary number. The first pin is the lowest bit."""
    return {
        position: sum((bool(active) == switch.active_high) << bit for bit, active in enumerate(code))
        for position, code in switch.positions.items()
    }


def switches(sheet: Sheet, fixture: Fixture) -> None:
    indicated = {name for indicator in fixture.indicators for name in indicator.switches}
    for name, switch in fixture.switches.items():
        is_coded = any(sum(code) > 1 for code in switch.positions.values())
        (_decoded if is_coded else _direct)(sheet, name, switch)
        coils = len(switch.positions if is_coded else switch.pins)
        sheet.parts[parts.rf_switch(switch, coils, name in indicated)] += 1


def _direct(sheet: Sheet, name: str, switch: Switch) -> None:
    codes = switch.positions.items()
    at_rest = [say("off: {position}", position=position) for position, code in codes if not any(code)]
    for line, output in enumerate(switch.coils):
        chosen = [say("on: {position}", position=position) for position, code in codes if code[line]]
        symbols.driven(sheet, output)
        _coil(sheet, 0, f"switches.{name}", *chosen, *at_rest)


def _decoded(sheet: Sheet, name: str, switch: Switch) -> None:
    rows = max(len(switch.pins), len(switch.positions))
    sheet.row(rows * ROW)
    symbols.chip(sheet, (3.2, 1), (2.6, (rows - 1) * ROW + 1.6), parts.DECODER.name, parts.DECODER)
    for line, output in enumerate(switch.coils):
        symbols.held_off(sheet, output, -line * ROW, 3.2)
        sheet.text((3.35, -line * ROW), f"A{line}", align="left")
    for row, (position, channel) in enumerate(channels(switch).items()):
        y = -row * ROW
        sheet.text((5.65, y), f"Y{channel}", align="right")
        sheet.wire((5.8, y), (DRIVEN, y))
        symbols.driver(sheet, y)
        _coil(sheet, y, f"switches.{name}", say("on: {position}", position=position))


def unit_power(sheet: Sheet, name: str, nest: Nest) -> None:
    symbols.driven(sheet, nest.power)
    _coil(sheet, 0, f"nests.{name}.power", parts.POWER_RELAY.name, behind_lid=True)
    sheet.row(2.6)
    plus, minus = (
        say("supply, channel {channel} {pole}", channel=nest.supply_channel, pole=pole) for pole in "+−"
    )
    terminal(sheet, (0, 0), plus)
    sheet.between(elements.Switch(), (0, 0), (_RAIL, 0), parts.POWER_RELAY)
    sheet.text((_RAIL / 2, 0.7), say("that relay's contact"))
    terminal(sheet, (_RAIL, 0), say("inserter of {nest}: DC input", nest=name), on_left=False)
    terminal(sheet, (0, -0.8), minus)
    sheet.wire((0, -0.8), (_RAIL, -0.8))
    terminal(sheet, (_RAIL, -0.8), say("inserter of {nest}: ground", nest=name), on_left=False)


def noise_source(sheet: Sheet, output: Output) -> None:
    symbols.driven(sheet, output)
    sheet.parts.update([parts.NOISE_SOURCE, parts.NOISE_SUPPLY])
    symbols.resistor(sheet, (DRIVEN, 0), (10.4, 0), "4.7 kΩ")
    symbols.resistor(sheet, (10.4, 0), (10.4, 1.6), "4.7 kΩ")
    sheet.wire((10.4, 0), (12, 0))
    x, y = sheet.put(elements.BjtPnp(circle=True), (12, 0), parts.TRANSISTOR)["emitter"]
    sheet.wire((10.4, 1.6), (x, 1.6), (x, y))
    symbols.rail(sheet, (x, 1.6), "+28 V")
    sheet.wire((x, -y), (x, -1.6))
    sheet.between(elements.Diode(), (x, -1.6), (15, -1.6), parts.DIODE)
    sheet.wire((15, -3), (15, -1.6), (15.8, -1.6))
    sheet.joint((10.4, 0), (x, 1.6), (15, -1.6))
    terminal(sheet, (15.8, -1.6), TERMS["noise_source"], say("centre pin"), on_left=False)
    terminal(sheet, (x, -3), say("the noise figure analyzer's 28 V drive, if there is one"))
    sheet.between(elements.Diode(), (x, -3), (15, -3), parts.DIODE)


def panel(sheet: Sheet, fixture: Fixture) -> None:
    for key, output in fixture.signals():
        if output is fixture.buzzer:
            symbols.driven(sheet, output)
            _with_diode(sheet, 0)
            sheet.wire((_LEFT, 0), (_RAIL, 0))
            sheet.box(((_LEFT + _RIGHT) / 2, 0), (1.8, 0.7), parts.BUZZER.name, part=parts.BUZZER)
            _supplied(sheet, 0, key)
        elif lamp := parts.LAMPS.get(key.rpartition(".lamps.")[2]):
            symbols.driven(sheet, output)
            sheet.between(elements.Lamp2().scale(0.7), (DRIVEN, 0), (_RAIL, 0), lamp)
            _supplied(sheet, 0, key, lamp.name)


def _coil(sheet: Sheet, y: float, *names: Text, behind_lid: bool = False) -> None:
    _with_diode(sheet, y)
    sheet.between(elements.Inductor(), (_LEFT, y), (_RIGHT, y))
    sheet.between(elements.Switch() if behind_lid else elements.Line(), (_RIGHT, y), (_RAIL, y))
    if behind_lid:
        sheet.text(((_RIGHT + _RAIL) / 2, y - 0.7), say("lid,"), say("contact 2"))
    _supplied(sheet, y, *names)


def _with_diode(sheet: Sheet, y: float) -> None:
    """Across the load, with its cathode to the supply."""
    sheet.wire((DRIVEN, y), (_LEFT, y), (_LEFT, y - 0.9))
    sheet.between(elements.Diode(), (_LEFT, y - 0.9), (_RIGHT, y - 0.9), parts.DIODE)
    sheet.wire((_RIGHT, y - 0.9), (_RIGHT, y))
    sheet.joint((_LEFT, y), (_RIGHT, y))


def _supplied(sheet: Sheet, y: float, *names: Text) -> None:
    symbols.rail(sheet, (_RAIL, y), "+24 V")
    sheet.text((_NAME, y), *names, align="left")
