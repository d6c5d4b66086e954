"""An exponential fitted to a warming unit's readings: its size, its time constant, their uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from station.instruments.roles import Floats
from station.measuring.readings.settling import Estimate

LONGEST_S = 600.0  # a slower change cannot be told from the instruments' drift
_TIME_CONSTANTS = 160
_DRIFTS_IN_S = 1200.0
_NO_TRUE_EXPONENTIAL = 0.1  # of what is still to come
_SLOWEST_CHANCE = 0.95
_SEEN_SIGMAS = 3.0
_LEAST_SCATTER = 1e-4  # of the size that is thought possible


@dataclass(frozen=True)
class Decay:
    size: Estimate  # how much higher it is at time zero than when warm
    to_come: Estimate  # what is left of that at the last reading
    slowest_s: float  # the longest time constant that the readings allow

    @property
    def is_seen(self) -> bool:
        """Whether the decay stands out of the noise. If not, its time constant means nothing."""
        return abs(self.size.value) > _SEEN_SIGMAS * self.size.sigma


def fit_decay(
    times_s: Sequence[float], values: Sequence[float], possible: float, quickest_s: float, drift: float = 0.0
) -> Decay:
    """Each time constant is fitted and weighed by how well it fits, so a short watch gives a wide sigma.

    `possible` is a plausible size of the decay. The instrument may move by `drift` in twenty
    minutes: a slope and a bend of that order are fitted too, and what they could hide is in the sigma.
    """
    times, changes = np.array(times_s), np.array(values) - np.mean(values)
    taus_s = np.geomspace(quickest_s, LONGEST_S, _TIME_CONSTANTS)
    slope = times / _DRIFTS_IN_S
    shapes = np.stack(
        np.broadcast_arrays(possible * np.exp(-times / taus_s[:, None]), drift * slope, drift * slope**2), -1
    )
    shapes = shapes - shapes.mean(axis=1, keepdims=True)  # which takes the warm value out of the fit
    least = _LEAST_SCATTER * possible
    scatter = max(_solve(shapes, changes, least)[3], least)
    sizes, variances, weights, _ = _solve(shapes, changes, scatter)

    def estimate(per_size: Floats) -> Estimate:
        mean = float(weights @ (per_size * sizes))
        return Estimate(mean, sqrt(weights @ ((per_size * sizes - mean) ** 2 + per_size**2 * variances)))

    size, to_come = estimate(np.full(len(taus_s), possible)), estimate(possible * np.exp(-times[-1] / taus_s))
    return Decay(
        Estimate(size.value, hypot(size.sigma, _NO_TRUE_EXPONENTIAL * to_come.value)),
        to_come,
        float(taus_s[np.searchsorted(np.cumsum(weights), _SLOWEST_CHANCE)]),
    )


def _solve(shapes: Floats, changes: Floats, scatter: float) -> tuple[Floats, Floats, Floats, float]:
    """For each time constant: the size, its variance and its weight. And the rms that the best one leaves.

    Each shape is scaled so that its coefficient is a standard normal before the readings are known.
    """
    precisions = np.eye(shapes.shape[-1]) + np.einsum("tni,tnj->tij", shapes, shapes) / scatter**2
    covariances = np.linalg.inv(precisions)
    coefficients = np.einsum("tij,tj->ti", covariances, changes @ shapes / scatter**2)
    squares = np.sum((changes - np.einsum("tni,ti->tn", shapes, coefficients)) ** 2, axis=1)
    misfits = squares / scatter**2 + np.sum(coefficients**2, axis=1) + np.linalg.slogdet(precisions)[1]
    weights = np.exp((misfits.min() - misfits) / 2)
    freedom = max(len(changes) - shapes.shape[-1] - 2, 1)
    return coefficients[:, 0], covariances[:, 0, 0], weights / weights.sum(), sqrt(squares.min() / freedom)
