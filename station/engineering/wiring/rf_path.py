"""The RF path: the drive's way down the middle, instruments at its left, and side ways at its right."""

from station.engineering.wiring import parts
from station.engineering.wiring.rf_runs import LOAD, Port, Run, column, is_combiner, runs
from station.engineering.wiring.sheet import XY, Sheet, Text
from station.language.names import TERMS
from station.settings.fixture import Fixture
from station.standard.words import say

_ITEM, _GAP = 0.65, 0.35  # the height of a small box, and the line between two
_INSET = 0.15  # of a text in its box


def rf_path(sheet: Sheet, fixture: Fixture) -> None:
    if fixture.wiring:
        _Layout(sheet, fixture).draw()


class _Layout:
    """Each run starts at the upper of its boxes, and leaves it downwards, to the left or to the right."""

    def __init__(self, sheet: Sheet, fixture: Fixture) -> None:
        self._sheet, self._fixture = sheet, fixture
        found = runs(fixture)
        self._place = {owner: place for place, owner in enumerate(column(found, fixture))}
        self._down: dict[str, Run] = {}
        self._left: list[Run] = []
        self._right: list[Run] = []
        for run in found:
            run = run.from_(min(run.start, run.end, key=lambda port: self._place.get(port.owner, len(found))))
            if run.end.owner not in self._place:
                self._left.append(run)
            elif self._span(run) != 1 or self._down.setdefault(run.start.owner, run) is not run:
                self._right.append(run)
        self._right.sort(key=self._span)  # the shortest lies innermost, so that nested ones do not cross
        sides = [run.start.name for run in self._left + self._right] + [run.end.name for run in self._right]
        self._edge = sheet.width(*map(self._name, self._place)) / 2 + sheet.width(*sides) + 0.5
        self._at: dict[Port, XY] = {}
        self._bottom: dict[str, float] = {}

    def draw(self) -> None:
        self._sheet.row(0)
        top = 0.0
        for owner in self._place:
            top = self._box(owner, top)
        for run in self._down.values():
            self._downwards(run, 0)
        for run in self._left:
            self._leftwards(run)
        x = self._edge
        for run in self._right:
            room = self._sheet.width(*(item.label for item in run.items)) / 2 + 0.4
            self._downwards(run, x + room + 0.2)
            x += 2 * room

    def _span(self, run: Run) -> int:
        return self._place[run.end.owner] - self._place[run.start.owner]

    def _name(self, owner: str) -> Text:
        if is_combiner(owner):
            return parts.COMBINER.name
        if owner in self._fixture.switches:
            return f"switches.{owner}"
        return say("Nest {nest}", nest=owner) if owner in self._fixture.nests else TERMS[owner[1:]]

    def _box(self, owner: str, top: float) -> float:
        """Returns the top of the next box."""
        left = [run.start for run in self._left if run.start.owner == owner]
        right = [run.end for run in self._right if run.end.owner == owner]
        right += [run.start for run in reversed(self._right) if run.start.owner == owner]
        height = max(1.7, (_ITEM + _GAP) * len(left), 0.6 * len(right))
        bottom = self._bottom[owner] = top - height
        part = parts.COMBINER if is_combiner(owner) else None
        self._sheet.box((0, top - height / 2), (2 * self._edge, height), self._name(owner), part=part)
        for x, ports in ((-self._edge, left), (self._edge, right)):
            for number, port in enumerate(ports):
                y = top - height * (number + 0.5) / len(ports)
                self._at[port] = x, y
                inset = -_INSET if x > 0 else _INSET
                self._sheet.text((x + inset, y), port.name, align="right" if x > 0 else "left")
        for run in self._down.values():
            for port, y, inset in ((run.start, bottom, 2 * _INSET), (run.end, top, -2 * _INSET)):
                if port.owner == owner:
                    self._at[port] = 0, y
                    self._sheet.text((0, y + inset), port.name)
        leaving = [run for run in (*self._down.values(), *self._right) if run.start.owner == owner]
        return bottom - _GAP - (_ITEM + _GAP) * max((len(run.items) for run in leaving), default=0)

    def _downwards(self, run: Run, x: float) -> None:
        """Its parts stand in the gap under its first box, where no other line crosses."""
        start, end = self._at[run.start], self._at[run.end]
        self._sheet.wire(start, (x, start[1]), (x, end[1]), end)
        self._sheet.parts[parts.CABLE] += run.cables
        for number, (part, label) in enumerate(run.items, 1):
            y = self._bottom[run.start.owner] - number * (_ITEM + _GAP) + _ITEM / 2
            self._sheet.box((x, y), (self._sheet.width(label) + 0.4, _ITEM), label, part=part)

    def _leftwards(self, run: Run) -> None:
        x, y = self._at[run.start]
        last = (parts.LOAD, parts.LOAD.name) if run.end == LOAD else (None, self._name(run.end.owner))
        self._sheet.parts[parts.CABLE] += run.cables
        for part, label in (*run.items, last):
            width = self._sheet.width(label) + 0.4
            self._sheet.wire((x, y), (x - 2 * _GAP, y))
            x -= 2 * _GAP + width
            self._sheet.box((x + width / 2, y), (width, _ITEM), label, part=part)
