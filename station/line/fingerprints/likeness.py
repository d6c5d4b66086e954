"""How much likelier one mark's difference is between two runs of one unit than between two units.

Its logarithm is the *evidence*, and adds up over the marks. Two different units reach an evidence E
at most once in e**E pairs, whatever the repeatability is, so only the spread needs to be right.
"""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_FEWEST_FOR_A_LEVEL = 4  # differences between units; a shape can do without, since no two are alike
_FIRST_GUESS = 2  # counts as so many differences
_KEPT_OPEN = 0.15  # of the weight, for noises that the repeats have not shown: a unit may be colder, say
# A ripple's size, as a share of the uncertainty, and the terms over which it fades.
_RIPPLES = ((0, 1), (1 / 32, 6), (1 / 12, 6), (1 / 5, 6), (1 / 4, 1.5), (3 / 4, 1.5))
_MEDIAN_OF_NORMAL = 0.6745


class Likeness:
    """`between` and `within` hold a difference a row: of two units, and of two runs of one unit."""

    def __init__(self, sigma: float, between: Floats, within: Floats) -> None:
        size = between.shape[1]
        self._noises = _possible_noises(sigma, size)
        self._is_known = size > 1 or len(between) >= _FEWEST_FOR_A_LEVEL
        apart = _spread(sigma, between) + self._noises[:, :, None] * np.eye(size)
        self._whitenings = np.linalg.inv(np.linalg.cholesky(apart))
        self._log_scales = np.log(np.diagonal(self._whitenings, axis1=1, axis2=2)).sum(axis=1)
        self._log_weights = np.log(_weights(self._if_same(within)))

    def with_repeats(self, within: Floats) -> Self:
        """The same spread, and another repeatability."""
        other = copy(self)
        other._log_weights = np.log(_weights(self._if_same(within)))
        return other

    def evidence(self, differences: Floats) -> Floats:
        if not self._is_known:
            return np.zeros(len(differences))
        whitened = differences @ self._whitenings.transpose(0, 2, 1)
        if_other = self._log_scales - np.einsum("kut,kut->uk", whitened, whitened) / 2
        return self._weighed(self._if_same(differences)) - self._weighed(if_other)

    def _if_same(self, differences: Floats) -> Floats:
        return np.asarray(
            -(np.log(self._noises).sum(axis=1) + np.square(differences) @ (1 / self._noises).T) / 2
        )

    def _weighed(self, log_densities: Floats) -> Floats:
        weighed = log_densities + self._log_weights
        most = weighed.max(axis=1)
        return np.asarray(most + np.log(np.exp(weighed - most[:, None]).sum(axis=1)))


def _possible_noises(sigma: float, size: int) -> Floats:
    """Variances of a difference between two runs, from the whole uncertainty down to a small part of it.

    A shape has the same scatter in each term. Mismatch adds a ripple, which fades toward the fine terms.
    """
    if size == 1:
        return 2 * np.square(sigma / 2.0 ** np.arange(7))[:, None]
    mosts, decays = np.array(_RIPPLES).T[:, :, None]
    shares = np.hypot(2.0 ** -np.arange(2, 8)[:, None, None], mosts * np.exp(-np.arange(size) / decays))
    return np.asarray(2 * np.square(sigma * shares.reshape(-1, size)))


def _weights(log_densities: Floats) -> Floats:
    """How often each possible noise is the true one, by expectation and maximization over the repeats."""
    count, kinds = log_densities.shape
    weights = even = np.full(kinds, 1 / kinds)
    if not count:
        return even
    densities = np.exp(log_densities - log_densities.max(axis=1, keepdims=True))
    for _ in range(4):
        shares = densities * weights / (densities @ weights)[:, None]
        weights = (even + shares.sum(axis=0)) / (1 + count)
    return np.asarray(_KEPT_OPEN * even + (1 - _KEPT_OPEN) * weights)


def _spread(sigma: float, between: Floats) -> Floats:
    """The covariance of a difference between two units. Medians keep a few odd units from widening it."""
    count, size = between.shape
    guess = np.sqrt(2) * sigma / np.arange(1, size + 1)
    if not count:
        return np.diag(np.square(guess))
    seen = np.maximum(np.median(abs(between), axis=0) / _MEDIAN_OF_NORMAL, sigma / 1000)
    trust = count / (count + _FIRST_GUESS) if size > 1 else 1.0
    sizes = seen**trust * guess ** (1 - trust)
    scaled = np.clip(between / seen, -3, 3)
    together = scaled.T @ scaled + size * np.eye(size)
    scales = sizes / np.sqrt(np.diag(together))
    return np.asarray(together * np.outer(scales, scales))
