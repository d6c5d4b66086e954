"""How far apart two runs are, measured by how well this bench repeats on one unit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import ceil, dist, hypot, prod, sqrt
from statistics import fmean, median

from station.standard.fingerprint import Fingerprint
from station.standard.record import Data

_RUNS_OF_A_UNIT, _MOST_REPEATS = 3, 60
_CHANGED = 6.0  # times the median difference: such a unit was repaired or exchanged between its runs
_REACH = 3.5  # times the rms difference
# In standard uncertainties. A few repeats may agree by luck, and a gross difference is never one unit's.
_LEAST, _MOST = 2.5, 5.0
# Most of the uncertainty of these is an error that is the same in every run.
_LEAST_IF_STEADY = {"supply_current": 0.15, "conversion_gain shape": 0.25, "noise_figure shape": 0.25}
# No joint moves these two, so they alone repeat far better than the units of a batch differ.
_FINE, _CLOSELY = ("lo_error", "supply_current"), 0.8


class Print(Data):
    """A run's fingerprint, and whose it is."""

    serial: str
    product: str
    nest: str
    marks: Fingerprint
    matches: list[str] = []  # the serials that it was taken for


Repeat = tuple[Print, Print]


def repeats_among(prints: Iterable[Print]) -> list[Repeat]:
    """Pairs of runs of one unit in one nest. After a question, another unit may have been loaded."""
    units = defaultdict(list)
    for each in prints:
        units[each.serial, each.nest, bool(each.matches)].append(each)
    pairs = [pair for runs in units.values() if runs[1:] for pair in combinations(runs[-_RUNS_OF_A_UNIT:], 2)]
    return pairs[-_MOST_REPEATS:]


def tolerances_for(marks: Fingerprint, repeats: Sequence[Repeat]) -> dict[str, float]:
    """For each mark, the most by which two runs of one unit differ."""
    tolerances = {}
    for name, mark in marks.items():
        both = ((one.marks, two.marks) for one, two in repeats if name in one.marks and name in two.marks)
        differences = [dist(one[name].values, two[name].values) for one, two in both] or [0.0]
        least = mark.sigma * _LEAST_IF_STEADY.get(name.partition(" of ")[0], _LEAST)
        changed = max(_CHANGED * median(differences), least)
        rms = sqrt(fmean(each**2 for each in differences if each <= changed))
        tolerances[name] = min(max(_REACH * rms, least), _MOST * mark.sigma)
    return tolerances


def room_between(one: Fingerprint, two: Fingerprint, tolerances: Mapping[str, float]) -> float:
    """How many units the bench could tell apart between these two. It is 1 if every mark agrees.

    A shape can differ in many ways. Its terms are not independent, so half of them count.
    """
    return prod(
        max(dist(mark.values, two[name].values) / tolerances[name], 1.0) ** ceil(len(mark.values) / 2)
        for name, mark in one.items()
        if name in two
    )


def agree_closely(one: Fingerprint, two: Fingerprint, tolerances: Mapping[str, float]) -> bool:
    """Whether the finest marks, taken together, are well inside their tolerances."""
    shared = (name for name in _FINE if name in one and name in two)
    return hypot(*(dist(one[it].values, two[it].values) / tolerances[it] for it in shared)) <= _CLOSELY
