"""One quantity's values as capability indices, a histogram and a control chart."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.standard.summary import ControlChart, Histogram, QuantitySummary
from station.standard.table1 import QUANTITIES, Limit

Values = NDArray[np.float64]

MAX_BINS = 20
MAX_SHARE_OF_BOUNDS = 0.05
MAX_CHART_POINTS = 50
MIN_CHART_UNITS = 30
MIN_BASELINE_UNITS = 20
DRIFT_WEIGHT = 0.1  # the newest unit's share in the moving average
DRIFT_SIGMAS = 3.5  # above the usual 3, since a line watches some sixteen quantities at once
# The mean and the median gap between two normal values, in sigmas.
_MEAN_GAP, _MEDIAN_GAP = 1.128, 0.954


class Population(NamedTuple):
    """Values that may be pooled."""

    product: str
    plan: str
    name: str
    low: float | None
    high: float | None


def indices(mean: float, sigma: float | None, limit: Limit) -> tuple[float | None, float | None]:
    """Cp and Cpk from the sigma within, or Pp and Ppk from the sigma overall."""
    if not sigma:
        return None, None
    spread = None if limit.low is None or limit.high is None else (limit.high - limit.low) / (6 * sigma)
    return spread, limit.clearance(mean) / (3 * sigma)


def describe(
    population: Population, readings: Sequence[float], bounds: int, own_unit: str = ""
) -> QuantitySummary:
    values = np.asarray(readings, dtype=np.float64)
    mean, limit = float(values.mean()), Limit(population.low, population.high)
    within = overall = None
    if len(values) > 1:
        within = _sigma_within(values)
        overall = float(values.std(ddof=1)) if within else 0.0  # equal values can leave a rounding error
    # Bounds are the best units. Without many of them the spread looks narrow, and an index would flatter.
    censored = bounds > MAX_SHARE_OF_BOUNDS * (len(values) + bounds)
    cp, cpk = indices(mean, None if censored else within, limit)
    pp, ppk = indices(mean, None if censored else overall, limit)
    return QuantitySummary(
        **population._asdict(),
        unit=QUANTITIES[population.name].unit if population.name in QUANTITIES else own_unit,
        count=len(values),
        mean=mean,
        minimum=float(values.min()),
        maximum=float(values.max()),
        histogram=_histogram(values),
        bounds=bounds,
        sigma_within=within,
        sigma_overall=overall,
        cp=cp,
        cpk=cpk,
        pp=pp,
        ppk=ppk,
        chart=_control_chart(values) if within and len(values) >= MIN_CHART_UNITS else None,
    )


def _sigma_within(values: Values) -> float:
    return float(np.abs(np.diff(values)).mean()) / _MEAN_GAP


def _histogram(values: Values) -> Histogram:
    low, high = values.min(), values.max()
    if high - low < 1e-6:
        return Histogram((float(low) - 0.005, float(high) + 0.005), (len(values),))
    counts, edges = np.histogram(values, min(MAX_BINS, math.ceil(math.sqrt(len(values)))))
    return Histogram(tuple(edges.tolist()), tuple(counts.tolist()))


def _control_chart(values: Values) -> ControlChart:
    baseline = max(MIN_BASELINE_UNITS, len(values) // 4)
    # One broken unit must neither widen the limits nor sound the alarm, so far values are pulled in.
    usual = float(np.median(np.abs(np.diff(values)))) / _MEDIAN_GAP or _sigma_within(values)
    middle = np.median(values[:baseline])
    clipped = values.clip(middle - 3 * usual, middle + 3 * usual)
    centre, sigma = float(clipped[:baseline].mean()), max(usual, _sigma_within(clipped))

    size = math.ceil(len(values) / MAX_CHART_POINTS)
    points = values[len(values) % size :].reshape(-1, size).mean(axis=1)
    half_width = 3 * sigma / math.sqrt(size)
    drift = _drift((clipped[baseline:] - centre) / sigma, baseline)
    return ControlChart(tuple(points.tolist()), size, centre, centre - half_width, centre + half_width, drift)


def _drift(sigmas: Values, baseline: int) -> Literal["up", "down"] | None:
    """An exponentially weighted average, against its own scatter and that of the centre."""
    weights = DRIFT_WEIGHT * (1 - DRIFT_WEIGHT) ** np.arange(min(len(sigmas), 200))
    average = float(weights @ sigmas[::-1][: len(weights)])
    scatter = math.sqrt(weights @ weights + weights.sum() ** 2 / baseline)
    if abs(average) <= DRIFT_SIGMAS * scatter:
        return None
    return "up" if average > 0 else "down"
