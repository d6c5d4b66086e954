"""A cold unit's LO: where it is now, and where it will settle, from the readings so far."""

from dataclasses import dataclass
from math import exp, hypot, sqrt

import numpy as np

from station.instruments.roles import Floats
from station.settings.product import ColdStart

STEADY_HZ_S = 5e3  # a locked LO settles more slowly than this, and a pulling one moves faster
FASTEST_SHARE = 1 / 7  # of the product's slowest time constant

_TIME_CONSTANTS = 14
_SHARES = np.geomspace(FASTEST_SHARE, 1, _TIME_CONSTANTS)
# A pull-in from megahertz off takes about so many of its time constants to become steady.
_PULL_IN_CONSTANTS, _FASTEST_PULL_IN_S = 8, 0.055
_PULL_IN_UNLIKE = 0.25  # the share of that which does not follow this time constant
_NO_TRUE_EXPONENTIAL = 0.17  # of what is still to come
_WARM = np.array([1.0, 0.0, 0.0])  # the terms once nothing is left


@dataclass(frozen=True)
class Estimate:
    value: float
    sigma: float


def warming_sigma_db(cold: ColdStart, one_s: float, other_s: float) -> float:
    """How much a unit's gain may change between two moments after power, with a middling time constant."""
    tau_s = cold.gain_slowest_s * sqrt(FASTEST_SHARE)
    return hypot(cold.gain_db, cold.gain_spread_db) * abs(exp(-one_s / tau_s) - exp(-other_s / tau_s))


class LoTrack:
    """The LO is its warm value, plus a slow exponential of unknown size, plus the end of its pull-in.

    Each time constant that the product allows is fitted, and weighed by how well it fits.
    """

    def __init__(self, cold: ColdStart, powered_at: float) -> None:
        self.readings: list[tuple[float, float, float]] = []  # when, hertz, and the scatter of that
        self.wander = 1.0  # how many times more the readings scatter than they should
        self._powered_at = powered_at
        self._size_hz = cold.lo_khz * 1e3
        self._taus_s = cold.lo_slowest_s * _SHARES

    def add(self, at: float, lo_hz: float, scatter_hz: float) -> None:
        self.readings.append((at, lo_hz, scatter_hz))
        moments, los_hz, scatters_hz = np.array(self.readings).T
        terms = np.stack([self._terms(moment) for moment in moments], axis=1)  # by tau, reading and term
        sigmas_hz = np.hypot(scatters_hz, _PULL_IN_UNLIKE * terms[0, :, 2])
        design, changes = terms / sigmas_hz[:, None], (los_hz - los_hz[0]) / sigmas_hz
        # The two exponentials are scaled so that their sizes are 0 ± 1 before any reading.
        precisions = design.mT @ design + np.diag([0, 1, 1])
        covariances, overlaps = np.linalg.inv(precisions), changes @ design
        self._sizes = np.vecdot(covariances, overlaps[:, None])
        misfits = changes @ changes - np.vecdot(overlaps, self._sizes)
        # An LO that wanders more than a reading scatters is known that much less well.
        excess = max(1.0, float(misfits.min()) / len(moments))
        likelihoods = np.exp((misfits.min() - misfits) / (2 * excess)) / np.sqrt(np.linalg.det(precisions))
        self._weights, self._covariances = likelihoods / likelihoods.sum(), covariances * excess
        self.wander = sqrt(excess)

    @property
    def found_after_s(self) -> float:
        """From the unit's power to its lock; 0 until then."""
        return self.readings[0][0] - self._powered_at if self.readings else 0.0

    def at(self, moment: float) -> Estimate:
        change = self._estimate(self._terms(moment))
        return Estimate(self.readings[0][1] + change.value, change.sigma)

    def rate_hz_s(self, moment: float) -> Estimate:
        return self._estimate((self._terms(moment + 0.01) - self._terms(moment)) / 0.01)

    def to_come_hz(self, moment: float) -> Estimate:
        fitted = self._estimate(_WARM - self._terms(moment))
        return Estimate(fitted.value, hypot(fitted.sigma, _NO_TRUE_EXPONENTIAL * fitted.value))

    def _terms(self, moment: float) -> Floats:
        """For each time constant: 1, and what is left then of the settling and of the pull-in."""
        locked_s = moment - self.readings[0][0]
        pull_in_s = max(self.found_after_s / _PULL_IN_CONSTANTS, _FASTEST_PULL_IN_S)
        terms = np.empty((_TIME_CONSTANTS, 3))
        terms[:] = 1, 0, STEADY_HZ_S * pull_in_s * exp(-locked_s / pull_in_s)
        terms[:, 1] = self._size_hz * np.exp(-locked_s / self._taus_s)
        return terms

    def _estimate(self, terms: Floats) -> Estimate:
        values = np.vecdot(terms, self._sizes)
        variances = np.vecdot(terms, np.vecdot(self._covariances, terms[:, None]))
        mean = float(np.vecdot(self._weights, values))
        return Estimate(mean, sqrt(np.vecdot(self._weights, (values - mean) ** 2 + variances)))
