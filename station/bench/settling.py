"""A cold unit's LO: where it is now, and where it will settle, from the readings so far."""

from dataclasses import dataclass
from math import exp, sqrt

import numpy as np

from station.instruments.roles import Floats
from station.settings.product import ColdStart

_FASTEST_SHARE = 1 / 7  # of the product's slowest time constant
_TIME_CONSTANTS = 14
# What is left of the pull-in when the lock is found, as a share of the settling, and how fast it dies.
_PULL_IN_SHARE, _PULL_IN_S = 0.06, 0.06
_NO_TRUE_EXPONENTIAL = 0.1  # of what is still to come


@dataclass(frozen=True)
class Estimate:
    value: float
    sigma: float


class LoTrack:
    """The LO nears its warm value as one exponential, of unknown size and time constant.

    Each time constant that the product allows is fitted, and weighed by how well it fits.
    """

    def __init__(self, cold: ColdStart, powered_at: float) -> None:
        self.readings: list[tuple[float, float, float]] = []  # when, hertz, and the scatter of that
        self.wander = 1.0  # how many times more the readings scatter than they should
        self._powered_at = powered_at
        self._size_hz = cold.lo_khz * 1e3
        self._taus_s = cold.lo_slowest_s * np.geomspace(_FASTEST_SHARE, 1, _TIME_CONSTANTS)

    def add(self, at: float, lo_hz: float, scatter_hz: float) -> None:
        since_lock_s = at - self.readings[0][0] if self.readings else 0.0
        pull_in_hz = _PULL_IN_SHARE * self._size_hz * exp(-since_lock_s / _PULL_IN_S)
        self.readings.append((at, lo_hz, sqrt(scatter_hz**2 + pull_in_hz**2)))
        self._fit()

    def at(self, moment: float) -> Estimate:
        return self._estimate(self._left(moment) - self._mean_left, self._mean_hz, self._mean_variance)

    def rate_hz_s(self, moment: float) -> Estimate:
        return self._estimate(-self._left(moment) / self._taus_s)

    def to_come_hz(self, moment: float) -> Estimate:
        fitted = self._estimate(-self._left(moment))
        return Estimate(fitted.value, sqrt(fitted.sigma**2 + (_NO_TRUE_EXPONENTIAL * fitted.value) ** 2))

    def _left(self, moment: float) -> Floats:
        """The share of its settling that is left, for each time constant."""
        return np.asarray(np.exp(-(moment - self._powered_at) / self._taus_s))

    def _fit(self) -> None:
        moments, los_hz, scatters_hz = np.array(self.readings).T
        weights = scatters_hz**-2
        lefts = np.exp(-(moments[:, None] - self._powered_at) / self._taus_s)
        self._mean_hz = float(np.average(los_hz, weights=weights))
        self._mean_left = np.average(lefts, axis=0, weights=weights)
        changes_hz, shapes = los_hz - self._mean_hz, lefts - self._mean_left
        spread, overlap = weights @ shapes**2, (weights * changes_hz) @ shapes
        variances = self._size_hz**2 / (1 + self._size_hz**2 * spread)
        self._sizes_hz = overlap * variances
        misfits = weights @ changes_hz**2 - overlap * self._sizes_hz
        # An LO that wanders more than a reading scatters is known that much less well.
        excess = max(1.0, float(misfits.min()) / len(moments))
        likelihoods = np.exp((misfits.min() - misfits) / (2 * excess)) / np.sqrt(
            1 + self._size_hz**2 * spread
        )
        self._weights, self._variances = likelihoods / likelihoods.sum(), variances * excess
        self.wander = sqrt(excess)
        self._mean_variance = excess / float(weights.sum())

    def _estimate(self, per_size: Floats, base: float = 0.0, base_variance: float = 0.0) -> Estimate:
        values = per_size * self._sizes_hz
        mean = float(self._weights @ values)
        variance = float(self._weights @ ((values - mean) ** 2 + per_size**2 * self._variances))
        return Estimate(base + mean, sqrt(base_variance + variance))
