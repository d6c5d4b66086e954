"""From a few units to the product's keys, with room for the units that were not seen.

The room is Student's prediction interval: the range in which one more unit would lie, 95 times in 100. The
units' standard deviation is taken as at least a fifth of their mean.
"""

from collections.abc import Sequence
from math import floor, hypot, pi, sqrt, tan
from statistics import fmean, stdev

import numpy as np

from station.engineering.characterize.decay import LONGEST_S, Decay
from station.settings.product import Product
from station.standard.formulas import return_loss_db

Keys = dict[str, float]

# Only some of a product's units lock slowly, and a sample may hold none.
LEAST_LOCK_WAIT_S: float = Product.model_fields["lock_limit_s"].default

_NEXT_UNIT_CHANCE = 0.975  # on each side
_MEAN_CHANCE = 0.95
_LEAST_SPREAD_SHARE = 0.2  # of the mean: a few units of one batch are more alike than a year's
_LEAST_GAIN_SPREAD_DB, _LEAST_LO_HZ = 0.03, 100.0
_EARLY_SHARE, _SLOWEST_TIMES = 0.7, 1.5
# With more doubt than these, a watch was too short to say anything.
_MOST_GAIN_DOUBT_DB, _MOST_LO_DOUBT_HZ, _MOST_DOUBT_SHARE = 0.1, 100.0, 0.25


def lock_keys(locks_s: Sequence[float]) -> Keys:
    """Looking early costs nothing. But no unit passes before the wait is over, so that is kept short."""
    mean_s, half_interval_s = fmean(locks_s), _half_interval(locks_s)
    first_s = max(min(_EARLY_SHARE * min(locks_s), mean_s - half_interval_s), 0.0)
    first_s = floor(100 * first_s) / 100  # as it is written, or rounding would shorten the sum
    last_s = max(_SLOWEST_TIMES * max(locks_s), mean_s + half_interval_s, LEAST_LOCK_WAIT_S)
    return {"lock_s": first_s, "lock_limit_s": last_s - first_s}


def lo_keys(los_hz: Sequence[Decay]) -> Keys:
    """Empty if the watch was too short. The LO may settle either way, so only the sizes count."""
    if _too_short(los_hz, _MOST_LO_DOUBT_HZ):
        return {}
    sizes_hz = [abs(each.size.value) + 2 * each.size.sigma for each in los_hz]
    most_hz = max(fmean(sizes_hz) + _half_interval(sizes_hz), *sizes_hz, _LEAST_LO_HZ)
    keys = {"lo_khz": most_hz / 1e3}
    if slowest_s := _slowest_s(los_hz):
        keys["lo_slowest_s"] = min(slowest_s, LONGEST_S)
    return keys


def gain_keys(gains_db: Sequence[Decay]) -> Keys:
    """Empty if the watch was too short. Twice the spread is to hold the next unit, 19 times in 20."""
    if _too_short(gains_db, _MOST_GAIN_DOUBT_DB):
        return {}
    sizes_db = [each.size.value for each in gains_db]
    # The analyzer drifts one way for several units, so the doubt of the fits does not average out.
    doubt_db = sqrt(fmean(each.size.sigma**2 for each in gains_db))
    spread_db = hypot(max(_half_interval(sizes_db) / 2, _LEAST_GAIN_SPREAD_DB), doubt_db)
    keys = {"gain_db": fmean(sizes_db), "gain_spread_db": spread_db}
    if slowest_s := _slowest_s(gains_db):
        keys["gain_slowest_s"] = slowest_s
    return keys


def match_keys(reflections: Sequence[float]) -> Keys:
    """The key is the rms over all units, so its margin is the uncertainty of a mean."""
    powers, count = [each**2 for each in reflections], len(reflections)
    most = fmean(powers) + student_t(_MEAN_CHANCE, count - 1) * _spread(powers) / sqrt(count)
    return {"input_return_loss_db": return_loss_db(sqrt(min(most, max(*powers, 0.5))))}


def student_t(chance: float, freedom: int) -> float:
    """With t = √freedom · tan θ, the density of θ is a power of its cosine."""
    edges = np.linspace(-pi / 2, pi / 2, 4001)
    below = np.cumsum(np.cos((edges[:-1] + edges[1:]) / 2) ** (freedom - 1))
    return sqrt(freedom) * tan(np.interp(chance * below[-1], below, edges[1:]))


def _half_interval(values: Sequence[float]) -> float:
    """Half of the interval about their mean that is to hold the next unit."""
    return student_t(_NEXT_UNIT_CHANCE, len(values) - 1) * _spread(values) * sqrt(1 + 1 / len(values))


def _spread(values: Sequence[float]) -> float:
    return max(stdev(values), _LEAST_SPREAD_SHARE * abs(fmean(values)))


def _slowest_s(decays: Sequence[Decay]) -> float | None:
    taus_s = [each.slowest_s for each in decays if each.is_seen]
    if len(taus_s) < 3:
        return None
    return max(fmean(taus_s) + _half_interval(taus_s), _SLOWEST_TIMES * max(taus_s))


def _too_short(decays: Sequence[Decay], most_doubt: float) -> bool:
    return any(each.size.sigma > max(most_doubt, _MOST_DOUBT_SHARE * abs(each.size.value)) for each in decays)
