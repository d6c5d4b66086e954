"""The bench's noise. Each seating of a unit draws its own, so that one unit's traces change no other's."""

from collections import Counter

import numpy as np

from station.sim.hidden_errors import Hidden

_ANY_MOMENT_S = 1000.0


class Chance:
    def __init__(self, seed: int) -> None:
        self._seeded, self._seating = Hidden(seed), "start"
        self._seatings: Counter[str] = Counter()
        self._streams: dict[str, np.random.Generator] = {}
        self.air_offset_s = 0.0  # from the bench's time to that of the room's transmitters

    def of(self, source: str) -> np.random.Generator:
        if source not in self._streams:
            self._streams[source] = self._seeded.rng(f"{self._seating}/{source}")
        return self._streams[source]

    def seat(self, what: str, now: float) -> None:
        """A bench that is started anew after its calibration does not repeat the golden unit's draws."""
        self._seatings[what] += 1
        self._seating = f"{what} {self._seatings[what]} after {self._seatings['through']}"
        self._streams.clear()
        self.air_offset_s = self.any_moment_s("room") - now

    def any_moment_s(self, source: str) -> float:
        """Where a seating falls in a rhythm that knows nothing of it."""
        return self.of(source).uniform(0, _ANY_MOMENT_S)
