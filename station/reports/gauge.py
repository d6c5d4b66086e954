"""Repeatability and reproducibility of a crossed study, by analysis of variance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, sqrt

import numpy as np
from numpy.typing import ArrayLike

from station.standard.record import Measurement, Record
from station.standard.table1 import Limit

KIND = "gauge"
GOOD_PCT, POOR_PCT = 10.0, 30.0

Cells = Mapping[tuple[str, str], Sequence[Record]]  # each part and operator's runs, as many of each
_Point = tuple[str, float | None, str | None]


@dataclass(frozen=True)
class Spread:
    """Standard deviations."""

    repeatability: float
    reproducibility: float  # the operators, and their interaction with the parts
    parts: float

    @property
    def gauge(self) -> float:
        return sqrt(self.repeatability**2 + self.reproducibility**2)


@dataclass(frozen=True)
class Result:
    point: Measurement  # any one of its readings, for the name and the limits
    parts: int
    spread: Spread
    percent: float | None  # none where the mean leaves no tolerance


def spread_of(readings: ArrayLike) -> Spread:
    """From readings by part, operator and trial. A variance that comes out negative counts as zero."""
    values = np.asarray(readings, dtype=float)
    parts, operators, trials = values.shape
    cells = values.mean(axis=2)
    within = float(values.var(axis=2, ddof=1).mean())
    between_parts = operators * trials * float(cells.mean(axis=1).var(ddof=1))
    if operators == 1:
        return Spread(sqrt(within), 0.0, sqrt(max(between_parts - within, 0) / trials))
    between_operators = parts * trials * float(cells.mean(axis=0).var(ddof=1))
    residuals = cells - cells.mean(axis=0) - cells.mean(axis=1, keepdims=True) + cells.mean()
    interaction = trials * float((residuals**2).sum()) / ((parts - 1) * (operators - 1))
    return Spread(
        sqrt(within),
        sqrt(
            max(between_operators - interaction, 0) / (parts * trials) + max(interaction - within, 0) / trials
        ),
        sqrt(max(between_parts - interaction, 0) / (operators * trials)),
    )


def percent_of_tolerance(sigma: float, limit: Limit, mean: float) -> float | None:
    """6σ against the window; or, where there is one limit, 3σ against the mean's distance from it."""
    if limit.low is not None and limit.high is not None:
        return 100 * 6 * sigma / (limit.high - limit.low)
    room = limit.clearance(mean)
    return 100 * 3 * sigma / room if room > 0 and isfinite(room) else None


def study_results(cells: Cells) -> dict[str, Result | None]:
    """For each quantity that has a limit, its worst point; none if too few parts gave values."""
    found: dict[str, list[Result]] = {}
    for point, result in _points(cells):
        found.setdefault(point.name, []).extend([result] if result else [])
    return {name: max(results, key=_badness, default=None) for name, results in found.items()}


def _badness(result: Result) -> float:
    return float("inf") if result.percent is None else result.percent


def _points(cells: Cells) -> Iterator[tuple[Measurement, Result | None]]:
    """A part counts at a point only if each of its runs has a value there, and no mere bound."""
    parts, operators = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    values = {run.id: _values(run) for runs in cells.values() for run in runs}
    points = {
        _key(point): point
        for runs in cells.values()
        for run in runs
        for point in run.measurements
        if point.limit != Limit()
    }
    for key, point in points.items():
        table = np.array(
            [
                [[values[run.id].get(key, np.nan) for run in cells[part, operator]] for operator in operators]
                for part in parts
            ]
        )
        whole = table[~np.isnan(table).any(axis=(1, 2))]
        if len(whole) < 2:
            yield point, None
            continue
        spread = spread_of(whole)
        percent = percent_of_tolerance(spread.gauge, point.limit, float(whole.mean()))
        yield point, Result(point, len(whole), spread, percent)


def _values(run: Record) -> dict[_Point, float]:
    return {_key(each): each.value for each in run.measurements if each.value is not None and not each.bound}


def _key(point: Measurement) -> _Point:
    return point.name, point.rf_mhz, point.point
