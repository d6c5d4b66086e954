"""The bench's hidden errors, each of which depends only on the seed and its own name."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

Curve = Callable[[Any], Any]  # of hertz: a float gives a float, and an array an array

_PERIODS_HZ = ((400e6, 900e6), (900e6, 2500e6), (2500e6, 9000e6))


class Hidden:
    def __init__(self, seed: int) -> None:
        self.seed = seed

    def rng(self, name: str) -> np.random.Generator:
        return np.random.default_rng(int.from_bytes(hashlib.sha256(f"{self.seed}/{name}".encode()).digest()))

    def smooth(self, name: str, peak: float) -> Curve:
        """An error within ±peak, whose σ over frequency is about 0.42 of that."""
        rng = self.rng(name)
        weights = rng.uniform(0.5, 1.0, len(_PERIODS_HZ))
        waves = [
            (float(peak * weight / weights.sum()), math.tau / rng.uniform(*periods), rng.uniform(0, math.tau))
            for weight, periods in zip(weights, _PERIODS_HZ, strict=True)
        ]

        def error(hz: Any) -> Any:
            sin: Curve = np.sin if isinstance(hz, np.ndarray) else math.sin
            return sum(size * sin(rate * hz + phase) for size, rate, phase in waves)

        return error

    def ripple(self, name: str, peak: float, period_hz: float) -> Curve:
        phase = self.rng(name).uniform(0, math.tau)

        def error(hz: Any) -> Any:
            sin: Curve = np.sin if isinstance(hz, np.ndarray) else math.sin
            return peak * sin(math.tau * hz / period_hz + phase)

        return error
