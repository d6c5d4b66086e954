"""The Pi's own pins for supply and ground, and the expanders on its bus."""

from schemdraw import elements

from station.engineering.wiring import parts, symbols
from station.engineering.wiring.sheet import Sheet, Text
from station.engineering.wiring.symbols import LOGIC_SUPPLY, terminal
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Expander
from station.standard.words import say

_LEFT, _RIGHT = 4.0, 9.0  # of an expander


def supplies(sheet: Sheet, fixture: Fixture) -> None:
    sheet.row(3)
    sheet.parts.update([parts.PI, parts.COIL_SUPPLY])
    terminal(sheet, (0, 2), say("header pin {pin}", pin=1))
    sheet.wire((0, 2), (1.6, 2))
    symbols.rail(sheet, (1.6, 2), LOGIC_SUPPLY)
    terminal(sheet, (0, 0), say("header pin {pin}", pin=6))
    sources = {4.0: ("+24 V", parts.COIL_SUPPLY)}
    if fixture.noise_source:
        sources[9.0] = ("+28 V", parts.NOISE_SUPPLY)
    sheet.wire((0, 0), (max(sources), 0))
    for x, (name, part) in sources.items():
        sheet.between(elements.SourceV(), (x, 0), (x, 2))
        sheet.text((x + 0.8, 1), part.name, align="left")
        symbols.rail(sheet, (x, 2), name)
    sheet.joint((4, 0))
    symbols.ground(sheet, (4, 0))


def expanders(sheet: Sheet, fixture: Fixture) -> None:
    for name, expander in fixture.expanders.items():
        _expander(sheet, name, expander, fixture.expander_reset)
    for key, reset in fixture.resets():
        sheet.row(symbols.ROW)
        symbols.held_off(sheet, reset, 0, _LEFT)
        terminal(sheet, (_LEFT, 0), key, say("to RESET of every expander"), on_left=False)


def _expander(sheet: Sheet, name: str, expander: Expander, reset_pin: int | None) -> None:
    sheet.row(6.4)
    symbols.chip(sheet, (_LEFT, 1), (_RIGHT - _LEFT, 5.6), f"{name}, {expander.address:#x}", parts.EXPANDER)
    for y, (line, pin) in zip((0, -1.5), {"SDA": 2, "SCL": 3}.items(), strict=True):
        if expander.bus == 1:
            symbols.pin_terminal(sheet, pin, y)
        else:
            terminal(sheet, (0, y), line, f"/dev/i2c-{expander.bus}")
    terminal(sheet, (0, -3), "expander_reset" if reset_pin else LOGIC_SUPPLY)
    for y, line in {0: "SDA", -1.5: "SCL", -3: "RESET"}.items():
        sheet.wire((0, y), (_LEFT, y))
        sheet.text((_LEFT + 0.15, y), line, align="left")
    is_high = {"VDD": 1, **{f"A{bit}": expander.address >> bit & 1 for bit in range(3)}, "VSS": 0}
    for row, (line, high) in enumerate(is_high.items()):
        to: Text = LOGIC_SUPPLY if high else say("ground")
        sheet.text((_RIGHT - 0.15, -row), line, align="right")
        sheet.wire((_RIGHT, -row), (_RIGHT + 1, -row))
        terminal(sheet, (_RIGHT + 1, -row), to, on_left=False)
