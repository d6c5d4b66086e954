"""Whether two stations, or two nests, read the same units alike."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import floor, hypot, sqrt
from statistics import fmean, median
from typing import Literal, NamedTuple

import numpy as np

from station.records.store.reader import Digest, Filter, Reader
from station.reports.statistics import GROUPINGS
from station.reports.yields import is_first
from station.standard.record import Measurement, Record, Verdict
from station.standard.table1 import CONVERSION_GAIN, ROUTE, TEST_CONDITIONS

FEWEST_PAIRS, MOST_PAIRS = 8, 500
_SIGMAS = 3  # of the sampling scatter, since some ten quantities are compared at once
# Most of a gain's U is the unit's: its warmth, its match and its joints. Those cancel or average out, and
# the shipped budget leaves this much to the meter, the analyzer, and the calibration's joints and relays.
BENCH_GAIN_UNCERTAINTY_DB = 0.2
_OF_THE_BENCH = {*TEST_CONDITIONS, ROUTE.name}  # two sound fixtures need not have the same losses

Basis = Literal["serials", "lots", "days"]  # what the runs of a pair share


@dataclass(frozen=True)
class Difference:
    """How much higher the first of two places reads one quantity."""

    name: str
    unit: str
    product: str
    plan: str
    basis: Basis
    pairs: int
    difference: float
    low: float  # the interval that sampling scatter leaves
    high: float
    allowed: float  # by the two benches' uncertainties
    differs: bool

    @property
    def scatter(self) -> float:
        return (self.high - self.low) / 2


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    quantities: tuple[Difference, ...]  # none: they have too little in common

    @property
    def shown(self) -> list[Difference]:
        """Those that differ, and the gain, which shows how fine the comparison is."""
        return [each for each in self.quantities if each.differs or each.name == CONVERSION_GAIN.name]


class _Kind(NamedTuple):
    product: str
    plan: str
    basis: Basis


class _Level(NamedTuple):
    """The mean of one quantity's points in one run."""

    value: float
    uncertainty: float
    unit: str


_Ids = dict[tuple[_Kind, str], list[str]]  # one place's runs, oldest first, by what they may share
_Levels = dict[str, _Level]


def compared(reader: Reader, wanted: Filter, grouping: str) -> list[Comparison]:
    """Each two of the stations, or of the nests."""
    places = _runs_by_place(reader, wanted, GROUPINGS[grouping])

    @cache
    def levels(run_id: str) -> _Levels:
        return next(map(_levels, reader.runs_with_ids([run_id])), {})

    return [
        Comparison(first, second, _differences(places[first], places[second], levels))
        for first, second in combinations(sorted(places), 2)
    ]


def _runs_by_place(
    reader: Reader, wanted: Filter, place_of: Callable[[Digest], str | None]
) -> dict[str, _Ids]:
    places: defaultdict[str, _Ids] = defaultdict(lambda: defaultdict(list))
    seen_at: dict[str, str] = {}
    travelled: set[str] = set()
    for run in reader.digests(wanted):
        place = str(place_of(run))
        if seen_at.setdefault(run.serial, place) != place:
            travelled.add(run.serial)
        its = places[place]
        if run.kind == "unit" and is_first(run.verdict, run.attempt):
            kind = _Kind(run.product, run.plan, "lots" if run.lot else "days")
            its[kind, run.lot or str(GROUPINGS["day"](run))].append(run.id)
    for run in reader.digests(wanted) if travelled else ():
        # A unit that failed may have been repaired since, or was carried over because it read badly.
        if run.serial in travelled and run.verdict is Verdict.PASS and run.kind != "type-test":
            places[str(place_of(run))][_Kind(run.product, run.plan, "serials"), run.serial].append(run.id)
    return places


def _levels(run: Record) -> _Levels:
    """A mean averages out the ripple of mismatch, which the worst point would pick out."""
    points: defaultdict[str, list[Measurement]] = defaultdict(list)
    for point in run.measurements:
        if point.limit.sides and point.name not in _OF_THE_BENCH:
            points[point.name].append(point)
    levels = {}
    for name, its in points.items():
        # A pooled value may hold the other place's readings.
        read = [seating for point in its if (seating := point.own_seating)]
        if len(read) == len(its):
            value, uncertainty = fmean(it.value for it in read), fmean(it.uncertainty for it in read)
            levels[name] = _Level(value, uncertainty, its[0].unit)
    return levels


def _differences(first: _Ids, second: _Ids, levels: Callable[[str], _Levels]) -> tuple[Difference, ...]:
    """For each product and quantity, the closest comparison that the runs allow."""
    found: defaultdict[tuple[str, str], list[Difference]] = defaultdict(list)
    for kind, ids in _paired(first, second):
        pairs = [(levels(one), levels(other)) for one, other in ids[-MOST_PAIRS:]]
        for name in dict.fromkeys(name for one, _ in pairs for name in one):
            both = [(one[name], other[name]) for one, other in pairs if name in one and name in other]
            if len(both) >= FEWEST_PAIRS:
                found[kind.product, name].append(_difference(name, kind, both))
    # Units of one day may be of different batches, so that basis is the last resort.
    return tuple(min(its, key=lambda it: (it.basis == "days", it.scatter)) for its in found.values())


def _paired(first: _Ids, second: _Ids) -> Iterator[tuple[_Kind, list[tuple[str, str]]]]:
    """The latest run of a serial, lot or day goes with the other place's latest, and so on backwards."""
    pairs: defaultdict[_Kind, list[tuple[str, str]]] = defaultdict(list)
    for (kind, shared), ones in first.items():
        others = second.get((kind, shared), [])
        if count := min(len(ones), len(others)):
            pairs[kind] += zip(ones[-count:], others[-count:], strict=True)
    return iter(pairs.items())


def _difference(name: str, kind: _Kind, pairs: Sequence[tuple[_Level, _Level]]) -> Difference:
    difference, low, high = hodges_lehmann([one.value - other.value for one, other in pairs])
    uncertainties = [median(level.uncertainty for level in side) for side in zip(*pairs, strict=True)]
    if name == CONVERSION_GAIN.name:
        uncertainties = [min(each, BENCH_GAIN_UNCERTAINTY_DB) for each in uncertainties]
    allowed = hypot(*uncertainties)
    differs = abs(difference) > allowed and not low <= 0 <= high
    return Difference(name, pairs[0][0].unit, *kind, len(pairs), difference, low, high, allowed, differs)


def hodges_lehmann(values: Sequence[float]) -> tuple[float, float, float]:
    """The median of the means of each two values, and its interval by Wilcoxon's signed ranks.

    It is nearly as sharp as the mean, and a few broken units hardly move it.
    """
    count = len(values)
    means = np.sort(np.add.outer(values, values)[np.triu_indices(count)]) / 2
    ranks_sigma = sqrt(count * (count + 1) * (2 * count + 1) / 24)
    left_out = max(floor(len(means) / 2 - _SIGMAS * ranks_sigma), 0)
    return float(np.median(means)), float(means[left_out]), float(means[-1 - left_out])
