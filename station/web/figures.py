"""Yield and causes of failure, from the counts by the hour."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

from station.records.lookups import Group, Lookups
from station.records.store.reader import Digest, Filter
from station.records.store.rows import causes_of
from station.standard.record import Verdict
from station.web.hours import Hours, start_of

LATEST_UNITS = 2000  # behind the histograms and control charts
_MOST_RUNS_SEARCHED = 100_000  # for those units, where they are few among the others


@dataclass
class Figures:
    """A unit counts once, in the hour of its first judged run."""

    units: int = 0
    passed: int = 0
    retests: int = 0
    unjudged: int = 0
    causes: Counter[str] = field(default_factory=Counter)

    @property
    def failed(self) -> int:
        return self.units - self.passed

    @property
    def first_pass_yield(self) -> float | None:
        return self.passed / self.units if self.units else None

    def add(self, group: Group) -> None:
        if group.verdict not in (Verdict.PASS, Verdict.FAIL):
            self.unjudged += group.runs
        elif not group.is_first_attempt:
            self.retests += group.runs
        else:
            self.units += group.runs
            self.passed += group.runs * (group.verdict == Verdict.PASS)
            for name in causes_of(group.verdict, filter(None, group.failed.split(","))):
                self.causes[name] += group.runs


class Production:
    """The production runs of a station and a product, or of all.

    Simulated runs count only where there is nothing real: no real run, and no real station.
    """

    def __init__(self, hours: Hours, station: str | None, product: str | None, is_real: bool) -> None:
        self._all, self._station, self._product = hours, station, product
        runs = [(hour, group) for hour, groups in hours.items() for group in groups if group.kind == "unit"]
        self.stations = sorted({group.station for _, group in runs})
        self.products = sorted({group.product for _, group in runs})
        runs = [(hour, group) for hour, group in runs if station in (None, group.station)]
        self.simulated = bool(runs) and not is_real and all(group.simulated for _, group in runs)
        self._counted: dict[int, list[Group]] = {}
        self._left_out: Counter[int] = Counter()
        for hour, group in runs:
            if product not in (None, group.product):
                continue
            if group.simulated == self.simulated:
                self._counted.setdefault(hour, []).append(group)
            else:
                self._left_out[hour] += group.runs

    @property
    def last_at(self) -> datetime | None:
        return max(group.last_at for group in self._counted[max(self._counted)]) if self._counted else None

    def has_runs(self, hours: range) -> bool:
        return any(hour in self._counted for hour in hours)

    def left_out(self, hours: range) -> int:
        """Simulated runs among real ones."""
        return sum(self._left_out[hour] for hour in hours)

    def figures(self, hours: Iterable[int], station: str | None = None) -> Figures:
        figures = Figures()
        for hour in hours:
            for group in self._counted.get(hour, ()):
                if station in (None, group.station):
                    figures.add(group)
        return figures

    def latest_units(self, lookups: Lookups, hours: range) -> list[Digest]:
        """Their first judged runs, oldest first. Only the hours that hold one are read."""
        found: list[Digest] = []
        searched = 0
        wanted = Filter(station=self._station, product=self._product, simulated=self.simulated)
        for hour in reversed(hours):
            if len(found) >= LATEST_UNITS or searched >= _MOST_RUNS_SEARCHED:
                break
            if self.figures([hour]).units:
                wanted = replace(wanted, since=start_of(hour), until=start_of(hour + 1))
                found += lookups.first_runs(wanted, LATEST_UNITS - len(found))
                searched += sum(group.runs for group in self._all[hour])
        return found[::-1]
