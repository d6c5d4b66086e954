"""An instrument's own time: when its work ends."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from station.settings.station import Role
from station.sim.world import World

OPEN_ENDED = 1e18  # the end of an operation that waits for triggers


class Unfinished(Exception):
    """A command has to wait for an operation that is still going on."""

    def __init__(self, rest: Callable[[], Any]) -> None:
        self.rest = rest


class Timed:
    def __init__(self, role: Role, world: World) -> None:
        self.role, self.world, self.clock = role, world, world.clock
        self.now = self.clock.now()  # the modelled time of the command in hand
        self.done_at = self.now  # of the operations that *OPC? and *WAI wait for
        self._started_at = self.now
        self._completes_at = math.inf  # when the last *OPC sets its event

    @property
    def noise(self) -> np.random.Generator:
        return self.world.chance.of(self.role)

    @property
    def chance(self) -> np.random.Generator:
        """For events, so that they leave the readings' noise alone."""
        return self.world.chance.of(f"{self.role} events")

    @property
    def running_s(self) -> float:
        """Since the bench started."""
        return self.now - self._started_at

    def air_time(self, start: float) -> float:
        """When an acquisition that is about to begin meets the room's transmitters."""
        return start + self.world.chance.air_offset_s

    def after(self, time_s: float, start: float | None = None) -> float:
        """When work of this length ends."""
        start = self.now if start is None else start
        self.world.note_busy(start, start + time_s, "instrument")
        return start + time_s

    def begin(self, time_s: float, start: float | None = None) -> float:
        """Start an operation that later commands overlap, and give its end."""
        end = self.after(time_s, start)
        self.done_at = max(self.done_at, end)
        return end

    def finish(self) -> None:
        self.now = max(self.now, self.done_at)

    def when_done(self, rest: Callable[[], Any]) -> Any:
        """Go on with a command once the operations have ended, and all that they bring about has happened."""
        if self.done_at > self.now:
            raise Unfinished(rest)
        return rest()

    def complete(self, at: float) -> None:
        """The open-ended operation turns out to end then."""
        self.done_at = at
        if self._completes_at == OPEN_ENDED:
            self._completes_at = at
