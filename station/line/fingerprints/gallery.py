"""One product's known units, and which of them a new run may be.

The product's spread is learnt from passed units that follow each other in a nest. The repeatability is
learnt from units that were run more than once: the golden unit, retests and gauge studies. A run matches a
unit when the evidence of all its marks adds up to `ENOUGH_EVIDENCE`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import combinations, pairwise
from math import log
from statistics import median

import numpy as np

from station.line.fingerprints.likeness import Floats, Likeness
from station.standard.fingerprint import Fingerprint, has_curves
from station.standard.record import Data

KNOWN_UNITS = 1000
_HONEST_UNITS_FOR_A_QUESTION = 5000
# Evidence scatters by about 5 between pairs of runs of one unit. So a tenth, at most, of the matches
# that its bound allows lie just past any threshold; and a unit needs so much to spare to be known surely.
_SCATTER, _SHARE_AT_THRESHOLD = 5.0, 0.1
# Fewer known units would need less, but then the spread is less sure.
ENOUGH_EVIDENCE = log(_HONEST_UNITS_FOR_A_QUESTION * KNOWN_UNITS * _SHARE_AT_THRESHOLD)
_ENOUGH_IF_SUSPECTED = 7.0  # which the right unit, loaded in its place, reaches under once in 1,000
_RUNS_OF_A_UNIT, _REPEATS_JUDGED = 6, 9


class Print(Data):
    """A run's fingerprint, and whose it is."""

    serial: str
    product: str
    nest: str
    marks: Fingerprint


Pair = tuple[Print, Print]


class Gallery:
    """`known` are the units to tell a run from, oldest first. `others` only show how well a unit repeats."""

    def __init__(self, known: Sequence[Print], others: Sequence[Print] = ()) -> None:
        units = _grouped([*known, *others], lambda each: each.serial)
        self._repeats = [pair for runs in units for pair in combinations(runs[-_RUNS_OF_A_UNIT:], 2)]
        in_one = [(one, two) for one, two in self._repeats if one.nest == two.nest]
        across = [(one, two) for one, two in self._repeats if one.nest != two.nest]
        # Units that follow each other are the most alike, as those of one lot are.
        in_turn = (pair for runs in _grouped(known, lambda each: each.nest) for pair in pairwise(runs))
        neighbours = [(one, two) for one, two in in_turn if one.serial != two.serial]
        self._serials, self._nests = [each.serial for each in known], [each.nest for each in known]
        self._values: dict[str, Floats] = {}
        self._likenesses: dict[tuple[str, bool], Likeness] = {}  # each nest has a mismatch of its own
        for name, mark in {name: mark for each in known for name, mark in each.marks.items()}.items():
            size, sigma = len(mark.values), median(it.marks[name].sigma for it in known if name in it.marks)
            self._values[name] = np.array([_values(each, name, size) for each in known])
            likeness = Likeness(sigma, _differences(neighbours, name, size), _differences(in_one, name, size))
            self._likenesses[name, True] = likeness
            self._likenesses[name, False] = likeness.with_repeats(_differences(across, name, size))

    def add(self, new: Print) -> None:
        """It is known from now on, though nothing is learnt from it."""
        self._serials.append(new.serial)
        self._nests.append(new.nest)
        for name, values in self._values.items():
            self._values[name] = np.vstack([values, _values(new, name, values.shape[1])])

    def evidence(self, run: Print) -> Floats:
        """That the run is of each known unit."""
        total, in_its_nest = np.zeros(len(self._serials)), np.array(self._nests) == run.nest
        for (name, one_nest), likeness in self._likenesses.items():
            chosen = (in_its_nest == one_nest) & ~np.isnan(self._values[name][:, 0])
            if name in run.marks and chosen.any():
                total[chosen] += likeness.evidence(self._values[name][chosen] - run.marks[name].values)
        return total

    def matches(self, run: Print, suspected: Collection[str] = ()) -> list[str]:
        """The other serials that the run may be of, the likeliest first.

        One that is `suspected` from an earlier run needs less, or a unit could be tried until it passed.
        """
        evidence = self.evidence(run)
        likely = sorted(np.flatnonzero(evidence > _ENOUGH_IF_SUSPECTED), key=lambda at: -evidence[at])
        found = (
            self._serials[at]
            for at in likely
            if evidence[at] > ENOUGH_EVIDENCE or self._serials[at] in suspected
        )
        return [serial for serial in dict.fromkeys(found) if serial != run.serial]

    def units_are_too_alike(self) -> bool:
        """Whether a unit that was run again in its nest is usually not recognized with ease."""
        whole = [(a, b) for a, b in self._repeats if a.nest == b.nest and _are_comparable(a, b)]
        judged = whole[-_REPEATS_JUDGED:]
        evidences = np.zeros(len(judged))
        for name, values in self._values.items():
            differences = _differences(judged, name, values.shape[1])
            evidences[[_both_have(pair, name) for pair in judged]] += self._likenesses[name, True].evidence(
                differences
            )
        return bool(judged and median(evidences) < ENOUGH_EVIDENCE + _SCATTER)


def _are_comparable(one: Print, two: Print) -> bool:
    return has_curves({name: mark for name, mark in one.marks.items() if name in two.marks})


def _grouped(prints: Iterable[Print], key: Callable[[Print], str]) -> Iterable[list[Print]]:
    groups = defaultdict(list)
    for each in prints:
        groups[key(each)].append(each)
    return groups.values()


def _values(run: Print, name: str, size: int) -> list[float]:
    return run.marks[name].values if name in run.marks else [np.nan] * size


def _both_have(pair: Pair, name: str) -> bool:
    return name in pair[0].marks and name in pair[1].marks


def _differences(pairs: Iterable[Pair], name: str, size: int) -> Floats:
    both = [[each.marks[name].values for each in pair] for pair in pairs if _both_have(pair, name)]
    values = np.array(both).reshape(-1, 2, size)
    return np.asarray(values[:, 0] - values[:, 1])
