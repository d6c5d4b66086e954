"""The pieces that several circuits share. A row begins with its pin at x = 0, and runs to the right."""

from functools import cache

from gpiozero.pins.pi import PiBoardInfo
from schemdraw import elements, logic

from station.engineering.wiring import parts
from station.engineering.wiring.sheet import XY, Sheet, Text
from station.settings.fixture_parts import Contact, Output
from station.standard.words import say

ROW = 2.9  # the height of one with a pull resistor
DRIVEN = 8.4  # where a driver's output is
LOGIC_SUPPLY = "3.3 V"

_PI_4 = 0xC03111  # every Pi since 2014 has its header


@cache
def _header() -> dict[str, int]:
    return {pin.name: number for number, pin in PiBoardInfo.from_revision(_PI_4).headers["J8"].pins.items()}


def terminal(sheet: Sheet, at: XY, *names: Text, on_left: bool = True) -> None:
    """A wire's end, named for what it goes to."""
    sheet.put(elements.Dot(open=True, radius=0.1), at)
    sheet.text((at[0] + (-0.3 if on_left else 0.3), at[1]), *names, align="right" if on_left else "left")


def pin_terminal(sheet: Sheet, pin: int | str, y: float = 0) -> None:
    if isinstance(pin, str):
        terminal(sheet, (0, y), pin)
    else:
        terminal(sheet, (0, y), f"BCM {pin}", say("header pin {pin}", pin=_header()[f"GPIO{pin}"]))


def rail(sheet: Sheet, at: XY, name: str) -> None:
    sheet.put(elements.Vdd(), at)
    sheet.text((at[0], at[1] + 0.7), name)


def ground(sheet: Sheet, at: XY) -> None:
    sheet.put(elements.Ground().scale(0.7), at)


def resistor(sheet: Sheet, start: XY, end: XY, value: str) -> None:
    sheet.between(elements.ResistorIEC().scale(0.7), start, end, parts.resistor(value))
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    if start[0] == end[0]:
        sheet.text((x + 0.3, y), value, align="left")
    else:
        sheet.text((x, y + 0.45), value)


def pull(sheet: Sheet, at: XY, up: bool) -> None:
    """It hangs below the wire either way, so that all rows are of one height."""
    end = (at[0], at[1] - 1.2)
    sheet.joint(at)
    resistor(sheet, at, end, "4.7 kΩ")
    if up:
        terminal(sheet, end, LOGIC_SUPPLY, on_left=False)
    else:
        ground(sheet, end)


def held_off(sheet: Sheet, output: Output, y: float, to_x: float) -> None:
    """An output's pin, with the resistor that holds it off while no software does."""
    pin_terminal(sheet, output.pin, y)
    sheet.wire((0, y), (to_x, y))
    pull(sheet, (1, y), up=not output.active_high)


def driver(sheet: Sheet, y: float = 0) -> None:
    sheet.box((DRIVEN - 0.9, y), (1.8, 0.8), say("driver"), part=parts.DRIVER)
    ground(sheet, (DRIVEN - 0.9, y - 0.4))


def driven(sheet: Sheet, output: Output) -> None:
    """A new row, from the pin to its driver."""
    sheet.row(ROW)
    if output.active_high:
        held_off(sheet, output, 0, DRIVEN)
    else:
        held_off(sheet, output, 0, 3.6)
        sheet.between(logic.Not(), (3.6, 0), (6.6, 0), parts.INVERTER)
    driver(sheet)


def sensed(sheet: Sheet, contact: Contact, to_x: float) -> None:
    pin_terminal(sheet, contact.pin)
    resistor(sheet, (0, 0), (2.4, 0), "1 kΩ")
    pull(sheet, (2.4, 0), up=contact.closed_low)
    sheet.wire((2.4, 0), (to_x, 0))


def contact_return(sheet: Sheet, contact: Contact, at: XY) -> None:
    if contact.closed_low:
        ground(sheet, at)
    else:
        terminal(sheet, at, LOGIC_SUPPLY, on_left=False)


def chip(sheet: Sheet, corner: XY, size: XY, name: Text, part: parts.Part) -> None:
    """A box with its name at the top. `corner` is the upper left."""
    x = corner[0] + size[0] / 2
    sheet.box((x, corner[1] - size[1] / 2), size, part=part)
    sheet.text((x, corner[1] - 0.35), name)
    sheet.parts[parts.CAPACITOR] += 1
