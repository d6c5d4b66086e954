"""A unit that has just been powered: how its LO locks and settles, and how its gain falls as it warms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from station.sim.model import Model
from station.sim.units import SLOW_LOCKS_S, Unit


class Coldness(NamedTuple):
    """The share of each effect that is there when the power comes: 1 for a unit off the shelf."""

    lo: float = 1.0
    gain: float = 1.0


@dataclass(frozen=True)
class WarmUp:
    lock_s: float
    pull_hz: float  # where the LO starts
    left_hz: float  # of that, when it has pulled in
    settling_hz: float
    settling_s: float
    cold_gain_db: float
    cold_gain_s: float
    pull_s: float  # until `left_hz` is left
    rest_hz: float = 0.0  # where an LO that snaps in waits for its lock

    @classmethod
    def drawn(cls, rng: np.random.Generator, model: Model) -> "WarmUp":
        pull, settling = rng.choice((-1, 1), 2).tolist()
        return cls(
            lock_s := model.figure("lock", rng.uniform(0.15, 0.45)),
            model.figure("pull-in", 3e6) * pull,
            model.figure("left at the lock", 300.0) * pull,
            model.figure("LO settling", rng.uniform(300, 2000)) * settling,
            model.figure("LO settling time", rng.uniform(1, 3)),
            model.figure("cold gain", rng.uniform(0.1, 0.3)),
            model.figure("cold gain time", rng.uniform(20, 120)),
            pull_s=lock_s,
        )

    def slowed(self, unit: Unit, rng: np.random.Generator, model: Model) -> "WarmUp":
        """With the slow lock that the unit asks for."""
        rest_hz = model.figure("rest before the snap", 30e3) * int(rng.choice((-1, 1)))
        lock_s = model.figure("slow lock", unit.lock_s or rng.uniform(*SLOW_LOCKS_S))
        if unit.lock == "snap":
            return replace(self, lock_s=lock_s, pull_s=min(self.pull_s, lock_s / 2), rest_hz=rest_hz)
        return replace(self, lock_s=lock_s, pull_s=lock_s)

    def lo_offset_hz(self, running_s: float, cold: Coldness) -> float:
        pulling_hz = self.pull_hz * math.pow(self.left_hz / self.pull_hz, running_s / self.pull_s)
        resting_hz = self.rest_hz if running_s < self.lock_s else 0.0
        locked_s = max(0, running_s - self.lock_s)
        return pulling_hz + resting_hz + cold.lo * self.settling_hz * math.exp(-locked_s / self.settling_s)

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
