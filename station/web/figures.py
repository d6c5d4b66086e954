"""The runs that a page's choices pick, from the counts by the hour."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from station.records.lookups import Group, Lookups
from station.records.store.reader import Digest, Filter
from station.reports.yields import Yield
from station.web.hours import Hours, start_of

LATEST_UNITS = 2000  # behind the histograms and control charts
_MOST_RUNS_SEARCHED = 100_000  # for those units, where they are few among the others


class Production:
    """The production runs of a station, a product and a lot, or of all.

    Simulated runs count only where there is nothing real: no real run, and no real station.
    """

    def __init__(self, hours: Hours, chosen: Filter, is_real: bool) -> None:
        runs = [(hour, group) for hour in sorted(hours) for group in hours[hour] if group.kind == "unit"]
        self.stations = {group.station for _, group in runs}
        self.products = {group.product for _, group in runs}
        self.lots = list(dict.fromkeys(group.lot for _, group in reversed(runs) if group.lot))  # latest first
        runs = [(hour, group) for hour, group in runs if chosen.station in (None, group.station)]
        self.simulated = bool(runs) and not is_real and all(group.simulated for _, group in runs)
        self._all, self._wanted = hours, replace(chosen, kind="unit", simulated=self.simulated)
        self._counted: dict[int, list[Group]] = {}
        self._left_out: Counter[int] = Counter()
        for hour, group in runs:
            if chosen.product not in (None, group.product) or chosen.lot not in (None, group.lot):
                continue
            if group.simulated == self.simulated:
                self._counted.setdefault(hour, []).append(group)
            else:
                self._left_out[hour] += group.runs
        self._busy = list(self._counted)

    @property
    def first_at(self) -> datetime | None:
        """To the hour."""
        return start_of(self._busy[0]) if self._busy else None

    @property
    def last_at(self) -> datetime | None:
        return max(group.last_at for group in self._counted[self._busy[-1]]) if self._busy else None

    def busy(self, hours: range) -> list[int]:
        """Those that have runs."""
        return self._busy[bisect_left(self._busy, hours.start) : bisect_left(self._busy, hours.stop)]

    def left_out(self, hours: range) -> int:
        """Simulated runs among real ones."""
        return sum(runs for hour, runs in self._left_out.items() if hour in hours)

    def figures(self, hours: range, station: str | None = None) -> Yield:
        figures = Yield()
        for hour in self.busy(hours):
            for group in self._counted[hour]:
                if station in (None, group.station):
                    figures.add(group.verdict, group.attempt, group.failed, group.runs)
        return figures

    def latest_runs(self, lookups: Lookups, hours: range, count: int) -> list[Digest]:
        """Newest first."""
        found: list[Digest] = []
        for _, wanted in self._backwards(hours):
            found += lookups.latest(wanted, count - len(found))
            if len(found) >= count:
                break
        return found

    def latest_units(self, lookups: Lookups, hours: range) -> list[Digest]:
        """Their first judged runs, oldest first. Only the hours that hold one are read."""
        found: list[Digest] = []
        searched = 0
        for hour, wanted in self._backwards(hours):
            if len(found) >= LATEST_UNITS or searched >= _MOST_RUNS_SEARCHED:
                break
            if self.figures(range(hour, hour + 1)).units:
                found += lookups.latest(wanted, LATEST_UNITS - len(found), only_first=True)
                searched += sum(group.runs for group in self._all[hour])
        return found[::-1]

    def _backwards(self, hours: range) -> Iterator[tuple[int, Filter]]:
        for hour in reversed(self.busy(hours)):
            yield hour, replace(self._wanted, since=start_of(hour), until=start_of(hour + 1))
