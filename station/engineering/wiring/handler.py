"""A handler's lines, each through an optocoupler. Current means on, so a broken wire reads as off."""

from schemdraw import elements

from station.engineering.wiring import parts, symbols
from station.engineering.wiring.sheet import XY, Sheet, Text
from station.engineering.wiring.symbols import DRIVEN, ROW, terminal
from station.settings.fixture_parts import Handshake
from station.standard.words import say

_PLC = 14.2  # where the PLC's terminals are


def handshake(sheet: Sheet, nest: str, lines: Handshake) -> None:
    sheet.row(ROW + 0.8)
    symbols.sensed(sheet, lines.start, 9)
    ends = _optocoupler(sheet, (9, 0), "collector", elements.Optocoupler().reverse())
    symbols.contact_return(sheet, lines.start, (7.4, ends["emitter"][1]))
    sheet.wire(ends["emitter"], (7.4, ends["emitter"][1]))
    symbols.resistor(sheet, ends["anode"], (_PLC, ends["anode"][1]), "3.3 kΩ")
    terminal(sheet, (_PLC, ends["anode"][1]), say("PLC output: {line}", line=f"{nest} start"), on_left=False)
    sheet.wire(ends["cathode"], (_PLC, ends["cathode"][1]))
    terminal(sheet, (_PLC, ends["cathode"][1]), "PLC 0 V", on_left=False)
    for signal, output in sorted(lines.outputs().items(), key=lambda each: str(each[1].pin)):
        symbols.driven(sheet, output)
        ends = _optocoupler(sheet, (11, 0), "cathode", elements.Optocoupler())
        sheet.wire((DRIVEN, 0), ends["cathode"])
        symbols.resistor(sheet, (9, ends["anode"][1]), ends["anode"], "3.3 kΩ")
        terminal(sheet, (9, ends["anode"][1]), "+24 V")
        to_plc: dict[str, Text] = {
            "collector": "PLC +24 V",
            "emitter": say("PLC input: {line}", line=f"{nest} {signal}"),
        }
        for end, name in to_plc.items():
            sheet.wire(ends[end], (_PLC, ends[end][1]))
            terminal(sheet, (_PLC, ends[end][1]), name, on_left=False)


def _optocoupler(sheet: Sheet, at: XY, anchor: str, symbol: elements.Element) -> dict[str, XY]:
    for segment in symbol.segments:
        vars(segment)["lw"] = None  # it brings a heavy line of its own
    return sheet.put(symbol.scale(0.65).anchor(anchor), at, parts.OPTOCOUPLER)
