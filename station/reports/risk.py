"""How many of the verdicts are wrong, after JCGM 106 (docs/quality/reports.md)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import copysign, inf
from random import Random

import numpy as np
from numpy.typing import NDArray

from station.records.store.reader import Filter, Reader
from station.records.store.rows import RUN_FIELDS
from station.standard.guard_band import symmetric
from station.standard.record import PointVerdict, Record, Verdict
from station.standard.table1 import OUTPUT_RETURN_LOSS, QUANTITIES, TEST_CONDITIONS

MOST_READ = 1000  # records of passed units, and as many of refused ones
_DRAWS = 2000
_REACH = 4.5  # standard uncertainties, which three errors in a million exceed
_NEVER_MEASURED = {4, 16, 17, 20, 21}  # rows of Table 1 that are left to a type test or a declaration
_ROWS = {name: each.row for name, each in QUANTITIES.items() if each.row and each.limit.sides}
_LOW, _HIGH = -1, 1  # a limit's sides, as the sign of the way out

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """A share of the units, from 0 to 1, with its 95 % interval."""

    units: int
    read: int  # fewer than `units` in a random sample
    share: float
    low: float
    high: float


@dataclass(frozen=True)
class Risk:
    bad_among_passed: Estimate | None  # none without such units
    good_among_refused: Estimate | None
    rows_not_covered: tuple[int, ...]  # of Table 1


@dataclass(frozen=True)
class _Unit:
    names: set[str]  # of the quantities that its plan judges
    is_surely_bad: bool
    # By quantity and side: how far inside that limit each point near it lies, in standard uncertainties.
    margins: dict[tuple[str, int], list[float]]


def risk_of(reader: Reader, wanted: Filter) -> Risk:
    """Each serial counts by its latest PASS or FAIL among the production runs."""
    columns = [RUN_FIELDS.index(name) for name in ("serial", "id", "verdict", "kind")]
    latest: dict[str, tuple[str, bool]] = {}
    for row in reader.rows(wanted):
        serial, run_id, verdict, kind = (row[column] for column in columns)
        if kind == "unit" and verdict in (Verdict.PASS, Verdict.FAIL):
            latest[serial] = run_id, verdict == Verdict.PASS
    passed, refused = ([run_id for run_id, it in latest.values() if it is side] for side in (True, False))

    def sample(ids: list[str]) -> Iterator[Record]:
        return reader.runs_with_ids(Random(0).sample(ids, min(len(ids), MOST_READ)))

    return estimated(sample(passed), len(passed), sample(refused), len(refused))


def estimated(passed: Iterable[Record], all_passed: int, refused: Iterable[Record], all_refused: int) -> Risk:
    """The records are a random sample of so many units, or all of them."""
    of_passed, of_refused = list(map(_unit, passed)), list(map(_unit, refused))
    lacking = {
        row for unit in of_passed + of_refused for name, row in _ROWS.items() if name not in unit.names
    }
    random = np.random.default_rng(0)  # so that a report repeats
    bad = _drawn_bad(of_passed, random).sum(axis=0)
    good = (~_drawn_bad(of_refused, random)).sum(axis=0)
    return Risk(
        _estimate(bad, len(of_passed), all_passed, random),
        _estimate(good, len(of_refused), all_refused, random),
        tuple(sorted(_NEVER_MEASURED | lacking)),
    )


def _unit(run: Record) -> _Unit:
    """A bound or a gap has no error to weigh: the unit is bad if it failed there, and else good there."""
    names, is_surely_bad, margins = set(), False, defaultdict(list)
    for point in run.measurements:
        if point.name in TEST_CONDITIONS:
            continue
        names.add(point.name)
        if point.value is None or point.bound or not point.uncertainty:
            is_surely_bad |= point.verdict is PointVerdict.FAIL
            continue
        for side, edge in ((_LOW, point.low), (_HIGH, point.high)):
            margin = inf if edge is None else side * _below(edge, point.name, point.value, point.uncertainty)
            if margin < _REACH:
                margins[point.name, side].append(margin)
    return _Unit(names, is_surely_bad, margins)


def _below(edge: float, name: str, value: float, uncertainty: float) -> float:
    """How far below the edge the value lies, in standard uncertainties, where the error is symmetric."""
    if name != OUTPUT_RETURN_LOSS.name:
        return 2 * (edge - value) / uncertainty
    reflected, its_uncertainty = symmetric(OUTPUT_RETURN_LOSS, value, uncertainty)
    allowed, _ = symmetric(OUTPUT_RETURN_LOSS, edge, 0.0)
    return copysign(2 * (reflected - allowed) / its_uncertainty, edge - value)


def _drawn_bad(units: Sequence[_Unit], random: np.random.Generator) -> NDArray[np.bool_]:
    """By unit and draw: whether it is out of specification, on a bench that could have read it so."""
    errors = defaultdict[str, _Errors](lambda: _Errors(random))
    is_bad = np.zeros((len(units), _DRAWS), dtype=bool)
    for its, unit in zip(is_bad, units, strict=True):
        its |= unit.is_surely_bad
        of_unit = defaultdict[str, Floats](lambda: random.standard_normal(_DRAWS))
        for (name, side), margins in unit.margins.items():
            drawn = side * errors[name].at_points(of_unit[name], len(margins))
            # The worst of several readings overshoots the worst truth, as the worst of a draw does here.
            overshoot = min(margins) - (np.array(margins)[:, None] - drawn).min(axis=0)
            its |= min(margins) + overshoot < 0
    return is_bad


class _Errors:
    """One quantity's, in standard uncertainties. Part is the bench's, part a unit's and part a point's own.

    No record says how the variance is shared among the three, so each draw shares it in its own way.
    """

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        bench, self._unit, self._point = np.sqrt(random.dirichlet([1, 1, 1], _DRAWS)).T
        self._common = bench * random.standard_normal(_DRAWS)

    def at_points(self, of_unit: Floats, points: int) -> Floats:
        own = self._point * self._random.standard_normal((points, _DRAWS))
        return np.asarray(self._common + self._unit * of_unit + own)


def _estimate(
    wrong: NDArray[np.int64], read: int, units: int, random: np.random.Generator
) -> Estimate | None:
    """`wrong` counts the wrong verdicts among the units that were read, in each draw."""
    if not read:
        return None
    share = float(wrong.mean()) / read
    # The others have the sample's rate, as far as so few can tell it.
    others = random.binomial(units - read, random.beta(wrong + 0.5, read - wrong + 0.5))
    low, high = np.quantile((wrong + others) / units, [0.025, 0.975], method="nearest").tolist()
    return Estimate(units, read, share, min(low, share), max(high, share))
