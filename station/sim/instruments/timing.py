"""An instrument's own time: when its work ends, whether or not the bench waits for it."""

import math
import time
from collections.abc import Callable
from typing import Any

from station.sim.world import World

LONGEST_PAUSE_S = 0.005  # between two acquisitions, where nothing waits
OPEN_ENDED = 1e18  # the end of an operation that waits for triggers


class Unfinished(Exception):
    """A command has to wait for an operation that is still going on."""

    def __init__(self, rest: Callable[[], Any]) -> None:
        self.rest = rest


class Timed:
    def __init__(self, world: World) -> None:
        self.world = world
        self.chance = world.noise.spawn(1)[0]  # for events, so that they leave the readings' noise alone
        self.now = time.monotonic()  # the modelled time of the command in hand
        self.done_at = self.now  # of the operations that *OPC? and *WAI wait for
        self._started_at, self._skipped_s = self.now, 0.0
        self._completes_at = math.inf  # when the last *OPC sets its event

    @property
    def running_s(self) -> float:
        """Since the bench started. Where nothing waits, it is the time that its work would have taken."""
        return self._skipped_s if self.world.instant else self.now - self._started_at

    def air_time(self, start: float) -> float:
        """When an acquisition that is about to begin meets the room's transmitters."""
        if not self.world.instant:
            return start
        self._skipped_s += self.chance.uniform(0, LONGEST_PAUSE_S)
        return self._skipped_s

    def after(self, time_s: float, start: float | None = None) -> float:
        """When work of this length ends."""
        start = self.now if start is None else start
        if self.world.instant:
            self._skipped_s += time_s
            return start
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
