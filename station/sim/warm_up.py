"""A unit that has just been powered: how its LO locks and settles, and how its gain falls as it warms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.sim.model import Model


class Coldness(NamedTuple):
    """The share of each effect that is there when the power comes: 1 for a unit off the shelf."""

    lo: float = 1.0
    gain: float = 1.0


@dataclass(frozen=True)
class WarmUp:
    lock_s: float
    pull_hz: float  # where the LO starts
    left_hz: float  # of that, at the lock
    settling_hz: float
    settling_s: float
    cold_gain_db: float
    cold_gain_s: float

    @classmethod
    def drawn(cls, rng: np.random.Generator, model: Model) -> "WarmUp":
        pull, settling = rng.choice((-1, 1), 2).tolist()
        return cls(
            model.figure("lock", rng.uniform(0.15, 0.45)),
            model.figure("pull-in", 3e6) * pull,
            model.figure("left at the lock", 300.0) * pull,
            model.figure("LO settling", rng.uniform(300, 2000)) * settling,
            model.figure("LO settling time", rng.uniform(1, 3)),
            model.figure("cold gain", rng.uniform(0.1, 0.3)),
            model.figure("cold gain time", rng.uniform(20, 120)),
        )

    def lo_offset_hz(self, running_s: float, cold: Coldness) -> float:
        pulling_hz = self.pull_hz * math.pow(self.left_hz / self.pull_hz, running_s / self.lock_s)
        locked_s = max(0, running_s - self.lock_s)
        return pulling_hz + cold.lo * self.settling_hz * math.exp(-locked_s / self.settling_s)

    def gain_db(self, running_s: float, cold: Coldness) -> float:
        return cold.gain * self.cold_gain_db * math.exp(-running_s / self.cold_gain_s)

    def coldness(self, runs: Sequence[tuple[float, float]], at: float) -> Coldness:
        """After these earlier spells under power. It cools as fast as it warms."""
        locked = [(min(start + self.lock_s, end), end) for start, end in runs]
        return Coldness(_cold_share(locked, at, self.settling_s), _cold_share(runs, at, self.cold_gain_s))


def _cold_share(runs: Sequence[tuple[float, float]], at: float, constant_s: float) -> float:
    return 1 - sum(
        math.exp((end - at) / constant_s) - math.exp((start - at) / constant_s) for start, end in runs
    )
