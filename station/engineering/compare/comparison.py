"""The bias and the normalized error En of each point, and of each quantity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import copysign, hypot, sqrt
from statistics import fmean
from typing import Literal

from station.engineering.compare.sides import Place, Side, Value, units_of
from station.reports.page import Language, render
from station.reports.text import NOTHING, decimals_of, local_time, number
from station.standard.errors import UserError
from station.standard.guard_band import symmetric
from station.standard.table1 import QUANTITIES

Outcome = Literal["agrees", "differs", "bound", "alone"]  # a bound that does not differ proves nothing
_ROW = "{:<20} {:>7} {:>7} {:>10} {:<7} {:>8}  {}"


@dataclass(frozen=True)
class Pair:
    place: Place
    ours: Value | None
    theirs: Value | None
    shared: float = 0.0  # of each one's uncertainty

    @property
    def bias(self) -> float | None:
        if self.ours and self.theirs and not (self.ours.sign or self.theirs.sign):
            return self.ours.value - self.theirs.value
        return None

    @cached_property
    def en(self) -> float | None:
        """(x₁ - x₂) / √(U₁² + U₂² - 2 Us²). None where a bound leaves room for the other side's value."""
        if not (self.ours and self.theirs):
            return None
        apart = self.ours.value - self.theirs.value
        lower, higher = (self.theirs, self.ours) if apart > 0 else (self.ours, self.theirs)
        if lower.sign == ">" or higher.sign == "<":
            return None
        (one, one_u), (other, other_u) = (self._own_part(each) for each in (self.ours, self.theirs))
        return copysign((one - other) / hypot(one_u, other_u), apart)

    @property
    def outcome(self) -> Outcome:
        if not (self.ours and self.theirs):
            return "alone"
        if self.en is not None and abs(self.en) > 1:
            return "differs"
        return "bound" if self.bias is None else "agrees"

    def _own_part(self, side: Value) -> tuple[float, float]:
        """On the scale where the error is symmetric, which for a return loss is the reflection."""
        if not side.sign and side.uncertainty <= self.shared:
            raise UserError(
                "The sides cannot share {shared} of {name}, since one states only {own}. "
                "Give a smaller --shared.",
                shared=f"{self.shared:g}",
                name=self.place.name,
                own=f"{side.uncertainty:g}",
            )
        own = sqrt(max(side.uncertainty**2 - self.shared**2, 0))
        quantity = QUANTITIES.get(self.place.name)
        return symmetric(quantity, side.value, own) if quantity else (side.value, own)


@dataclass(frozen=True)
class Group:
    """The points of one quantity."""

    name: str
    unit: str
    decimals: int
    pairs: list[Pair]

    def count(self, *outcomes: Outcome) -> int:
        return sum(pair.outcome in outcomes for pair in self.pairs)

    @property
    def bias(self) -> float | None:
        biases = [pair.bias for pair in self.pairs if pair.bias is not None]
        return fmean(biases) if biases else None

    @property
    def bias_unit(self) -> str:
        """Two levels differ by decibels."""
        return "dB" if self.unit.startswith("dB") else self.unit

    @property
    def worst_en(self) -> float | None:
        return max((pair.en for pair in self.pairs if pair.en is not None), key=abs, default=None)


class Comparison:
    """Our side is a run of the station's."""

    def __init__(self, ours: Side, theirs: Side, shared: Mapping[str, float]) -> None:
        assert ours.run
        self.ours, self.theirs, self.run = ours, theirs, ours.run
        points = [each for side in (ours, theirs) if side.run for each in side.run.measurements]
        self.own = {each.name: each.own for each in points if each.own}
        units = units_of(points)
        pairs: dict[str, list[Pair]] = {name: [] for name in units}
        for place in ours.values | theirs.values:
            values = ours.values.get(place), theirs.values.get(place)
            pairs[place.name].append(Pair(place, *values, shared.get(place.name, 0.0)))
        self.groups = [
            Group(name, units[name], decimals_of(name, self.own), its) for name, its in pairs.items() if its
        ]
        if not self.count("agrees", "differs"):
            raise UserError(
                "The two sides have no point with a value in common. "
                "Check the quantities, the frequencies and the points, or test the unit with the plan full."
            )

    def count(self, *outcomes: Outcome) -> int:
        return sum(group.count(*outcomes) for group in self.groups)

    def lines(self) -> Iterator[str]:
        for title, side in (("This side", self.ours), ("The other", self.theirs)):
            run = side.run
            told = (
                f"station {run.station}, plan {run.plan}, {local_time(run.started_at)}" if run else side.file
            )
            yield f"{title}: {told}{' (SIMULATED)' if run and run.simulated else ''}"
        yield _ROW.format("quantity", "agree", "differ", "mean bias", "", "worst En", "not compared")
        for each in self.groups:
            counts = each.count("agrees"), each.count("differs")
            figures = number(each.bias, each.decimals), each.bias_unit, number(each.worst_en, 2)
            yield _ROW.format(each.name, *counts, *figures, each.count("bound", "alone") or NOTHING)
        yield f"{self.count('differs')} of {self.count('agrees', 'differs')} points differ: |En| is above 1."

    def page(self, language: Language) -> str:
        return render("comparison.html", language, comparison=self)
