"""One quantity's values as capability indices, a histogram and a control chart."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.standard.record import Measurement
from station.standard.summary import ControlChart, Histogram, QuantitySummary
from station.standard.table1 import QUANTITIES, TEST_CONDITIONS, Limit

Values = NDArray[np.float64]

MAX_BINS = 20
MAX_SHARE_OF_BOUNDS = 0.05
MAX_CHART_POINTS = 50
MIN_CHART_UNITS = 30
MIN_BASELINE_UNITS = 20
DRIFT_WEIGHT = 0.1  # the newest unit's share in the moving average
DRIFT_SIGMAS = 3.5  # above the usual 3, since a line watches some sixteen quantities at once
# As shares of the room between the usual value and its limit: a drift of less than the first is negligible,
# and so is one below the resolution, unless it exceeds the second.
NEGLIGIBLE_ROOM, NOTABLE_ROOM = 0.04, 0.1
FAR_QUARTILE_RANGES = 3  # Tukey's outer fences, which hold all but two in a million normal values
_MEAN_GAP = 1.128  # between two normal values, in sigmas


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
    population: Population, readings: Sequence[float], bounds: int, own: Measurement | None = None
) -> QuantitySummary:
    """`own` is any point of a measurement of the factory's own, which tells its unit and resolution."""
    described = QUANTITIES.get(population.name) or own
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
    is_charted = within and len(values) >= MIN_CHART_UNITS
    return QuantitySummary(
        **population._asdict(),
        unit=described.unit if described else "",
        count=len(values),
        mean=mean,
        minimum=float(values.min()),
        maximum=float(values.max()),
        histogram=_histogram(values, limit),
        bounds=bounds,
        sigma_within=within,
        sigma_overall=overall,
        cp=cp,
        cpk=cpk,
        pp=pp,
        ppk=ppk,
        chart=_control_chart(values, _negligible(population, values, own)) if is_charted else None,
    )


def _sigma_within(values: Values) -> float:
    return float(np.abs(np.diff(values)).mean()) / _MEAN_GAP


def _is_far(values: Values) -> NDArray[np.bool_]:
    """Such as an unlocked unit's LO error. None is, where most values are equal."""
    first, third = np.quantile(values, [0.25, 0.75])
    reach = FAR_QUARTILE_RANGES * (third - first) or math.inf
    return np.asarray((values < first - reach) | (values > third + reach))


def _histogram(values: Values, limit: Limit) -> Histogram:
    is_far = _is_far(values)
    below = is_far & (values < min(np.median(values), -math.inf if limit.low is None else limit.low))
    above = is_far & (values > max(np.median(values), math.inf if limit.high is None else limit.high))
    values, overflow = values[~below & ~above], (int(below.sum()), int(above.sum()))
    low, high = values.min(), values.max()
    if high - low < 1e-6:
        return Histogram((float(low) - 0.005, float(high) + 0.005), (len(values),), *overflow)
    counts, edges = np.histogram(values, min(MAX_BINS, math.ceil(math.sqrt(len(values)))))
    return Histogram(tuple(edges.tolist()), tuple(counts.tolist()), *overflow)


def _negligible(population: Population, values: Values, own: Measurement | None) -> float:
    """A drift that is too small to matter, however steady the values are."""
    if population.name in TEST_CONDITIONS:
        return math.inf
    described = QUANTITIES.get(population.name) or (own and own.own)
    resolution = 10.0**-described.decimals if described else 0.0
    room = abs(Limit(population.low, population.high).clearance(float(np.median(values))))
    return max(NEGLIGIBLE_ROOM * room, min(resolution, NOTABLE_ROOM * room))


def _control_chart(values: Values, negligible: float) -> ControlChart:
    """One broken unit must neither widen the limits nor sound the alarm."""
    baseline, usual = max(MIN_BASELINE_UNITS, len(values) // 4), values[~_is_far(values)]
    centre, sigma = float(usual[:baseline].mean()), _sigma_within(usual)

    size = math.ceil(len(values) / MAX_CHART_POINTS)
    points = values[len(values) % size :].reshape(-1, size).mean(axis=1)
    half_width = 3 * sigma / math.sqrt(size)
    # The alarm sounds at a shift of about one sigma.
    drift = _drift(((values[baseline:] - centre) / max(sigma, negligible)).clip(-3, 3), baseline)
    return ControlChart(tuple(points.tolist()), size, centre, centre - half_width, centre + half_width, drift)


def _drift(sigmas: Values, baseline: int) -> Literal["up", "down"] | None:
    """An exponentially weighted average, against its own scatter and that of the centre."""
    weights = DRIFT_WEIGHT * (1 - DRIFT_WEIGHT) ** np.arange(min(len(sigmas), 200))
    average = float(weights @ sigmas[::-1][: len(weights)])
    scatter = math.sqrt(weights @ weights + weights.sum() ** 2 / baseline)
    if abs(average) <= DRIFT_SIGMAS * scatter:
        return None
    return "up" if average > 0 else "down"
