"""Repeatability and reproducibility of a crossed study, by analysis of variance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite, sqrt
from statistics import fmean, median

import numpy as np
from numpy.typing import ArrayLike, NDArray

from station.standard.formulas import DB_PER_RATIO, reflection
from station.standard.record import Measurement, Record
from station.standard.table1 import OUTPUT_RETURN_LOSS, Limit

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
class Split:
    """Standard deviations from run to run, over all the points of a quantity."""

    seating: float  # what a run's points have in common
    noise: float  # what each has of its own, which a longer reading lowers
    looks: float  # the share of the readings that a quick look decided


@dataclass(frozen=True)
class Result:
    point: Measurement  # any one of its readings, for the name and the limits
    parts: int
    spread: Spread
    percent: float | None  # none where the mean leaves no tolerance
    guard_band: float  # the median of its readings'
    split: Split | None = None  # only for a quantity of several points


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


def split_of(readings: ArrayLike) -> tuple[float, float]:
    """Seating and noise, from readings by point, part and run. The seating is their covariance."""
    values = np.asarray(readings, dtype=float)
    points, parts, runs = values.shape
    residuals = (values - values.mean(axis=2, keepdims=True)).reshape(points, -1)
    covariances = residuals @ residuals.T / (parts * (runs - 1))
    whole = float(np.trace(covariances)) / points
    common = max((float(covariances.sum()) - points * whole) / (points * (points - 1)), 0)
    return sqrt(common), sqrt(max(whole - common, 0))


def as_at_limit(point: Measurement, value: float) -> float:
    """A return loss scatters evenly in its reflection, so it is put on the scale that it has at its limit."""
    if point.name != OUTPUT_RETURN_LOSS.name or point.low is None:
        return value
    return point.low + 2 * DB_PER_RATIO * (1 - reflection(value) / reflection(point.low))


def study_results(cells: Cells) -> dict[str, Result | None]:
    """For each quantity that has a limit, its worst point; none if too few parts gave values."""
    found: dict[str, dict[_Point, list[Measurement]]] = {}
    for point in (point for runs in cells.values() for run in runs for point in run.measurements):
        if point.limit != Limit():
            found.setdefault(point.name, {}).setdefault(_key(point), []).append(point)
    parts, operators = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    values = [[[_values(run) for run in cells[part, operator]] for operator in operators] for part in parts]

    def table(key: _Point) -> NDArray[np.float64]:
        return np.array([[[run.get(key, np.nan) for run in cell] for cell in part] for part in values])

    return {
        name: _worst(list(points.values()), np.array([table(key) for key in points]))
        for name, points in found.items()
    }


def _worst(points: list[list[Measurement]], tables: NDArray[np.float64]) -> Result | None:
    """A part counts at a point only if each of its runs has a value there, and no mere bound."""
    is_whole = np.asarray(~np.isnan(tables).any(axis=(2, 3)))  # by point and part
    results = [
        _result(readings, table[whole])
        for readings, table, whole in zip(points, tables, is_whole, strict=True)
        if whole.sum() >= 2
    ]
    worst, everywhere = max(results, key=_badness, default=None), is_whole.all(axis=0)
    if worst is None or len(points) < 2 or everywhere.sum() < 2:
        return worst
    seating, noise = split_of(tables[:, everywhere].reshape(len(points), everywhere.sum(), -1))
    looks = fmean(each.decided_by == "look" for readings in points for each in readings)
    return replace(worst, split=Split(seating, noise, looks))


def _result(readings: list[Measurement], table: NDArray[np.float64]) -> Result:
    point, spread = readings[0], spread_of(table)
    percent = percent_of_tolerance(spread.gauge, point.limit, float(table.mean()))
    guard_band = median(each.guard_band for each in readings if each.value is not None and not each.bound)
    edge = point.limit.sides[0]
    return Result(point, len(table), spread, percent, as_at_limit(point, edge + guard_band) - edge)


def _badness(result: Result) -> float:
    return float("inf") if result.percent is None else result.percent


def _values(run: Record) -> dict[_Point, float]:
    return {
        _key(each): as_at_limit(each, each.value)
        for each in run.measurements
        if each.value is not None and not each.bound
    }


def _key(point: Measurement) -> _Point:
    return point.name, point.rf_mhz, point.point
