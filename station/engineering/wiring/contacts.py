"""From each input's pin to its contacts: a lid's, or a chain of indicators."""

from schemdraw import elements

from station.engineering.wiring import parts, symbols
from station.engineering.wiring.outputs import channels
from station.engineering.wiring.sheet import Sheet
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Indicator, Nest, Switch
from station.standard.words import say

_LEFT, _MIDDLE, _RIGHT = 4.0, 5.9, 7.8  # of a selector
_COMMON = 13.0  # of a switch's indicator contacts
_STEP = 1.0
_ABOVE, _BELOW = 1.3, 1.0  # a selector's first and last line


def lid(sheet: Sheet, name: str, nest: Nest) -> None:
    sheet.row(symbols.ROW)
    symbols.sensed(sheet, nest.sensor, 6)
    sheet.between(elements.Switch(), (6, 0), (10, 0), parts.LID_SWITCH)
    sheet.text((8, -0.7), say("lid,"), say("contact 1"))
    symbols.contact_return(sheet, nest.sensor, (10, 0))
    sheet.text((15.2, 0), f"nests.{name}.sensor", align="left")


def chain(sheet: Sheet, indicator: Indicator, fixture: Fixture) -> None:
    """Each switch's selector leads to the contact of the position that its pins ask for."""
    switches = {name: fixture.switches[name] for name in indicator.switches}
    sheet.row(symbols.ROW + sum(_ABOVE + _span(each) + _BELOW + 0.3 for each in switches.values()))
    symbols.sensed(sheet, indicator, _MIDDLE)
    y = -2.0
    sheet.wire((_MIDDLE, 0), (_MIDDLE, y))
    for name, switch in switches.items():
        y = _link(sheet, name, switch, y)
    symbols.contact_return(sheet, indicator, (_MIDDLE, y))


def _span(switch: Switch) -> float:
    return (max(len(switch.pins), len(switch.positions)) - 1) * _STEP


def _link(sheet: Sheet, name: str, switch: Switch, top: float) -> float:
    """Returns the height at which the chain goes on."""
    first, bottom = top - _ABOVE + 0.3, top - _ABOVE - _span(switch) - _BELOW + 0.3
    size = (_RIGHT - _LEFT, top - bottom - 0.5)
    symbols.chip(sheet, (_LEFT, top), size, say("selector: common"), parts.SELECTOR)
    for line, pin in enumerate(switch.pins):
        y = first - line * _STEP
        symbols.pin_terminal(sheet, pin, y)
        sheet.wire((0, y), (_LEFT, y))
        sheet.text((_LEFT + 0.15, y), f"A{line}", align="left")
    if switch.drive == "latching":
        symbols.chip(sheet, (1, first + 0.7), (2, _span(switch) + 1.1), parts.LATCH.name, parts.LATCH)
    for row, (position, channel) in enumerate(channels(switch).items()):
        y = first - row * _STEP
        sheet.text((_RIGHT - 0.15, y), say("channel {number}", number=channel), align="right")
        sheet.between(elements.Switch(), (_RIGHT, y), (_COMMON, y))
        sheet.joint(*[(_COMMON, y)] if row else [])
        closed_at = say("{switch}: closed at {position}", switch=name, position=position)
        sheet.text((_COMMON + 0.4, y), closed_at, align="left")
    sheet.wire((_COMMON, first), (_COMMON, bottom + 0.1), (_MIDDLE, bottom + 0.1), (_MIDDLE, bottom - 0.3))
    return bottom - 0.3
