"""Waits that end on time, and events that are sure to have happened once their time has been waited for."""

import asyncio
import heapq
import itertools
import math
import time
from collections.abc import Callable

ROUNDING_S = 0.0022  # the event loop rounds every wait up to a millisecond, and at times twice
NAP_S = 0.0002
POLL_S = 0.02


class Clock:
    def __init__(self) -> None:
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._reached = -math.inf
        self._catching_up = False

    def at(self, when: float, event: Callable[[], None]) -> None:
        heapq.heappush(self._events, (when, next(self._order), event))
        if when > time.monotonic():
            asyncio.get_running_loop().call_later(when - time.monotonic(), self._catch_up, when)
        else:
            self._catch_up(when)

    async def reach(self, when: float, abandoned: Callable[[], bool] = lambda: False) -> bool:
        """False if the wait was a long one, and was abandoned."""
        while (left_s := when - time.monotonic()) > 0:
            if left_s > POLL_S and abandoned():
                return False
            if left_s > ROUNDING_S:
                await asyncio.sleep(min(left_s - ROUNDING_S, POLL_S))
            else:
                time.sleep(min(left_s, NAP_S))
                await asyncio.sleep(0)
        self._catch_up(when)
        return True

    def _catch_up(self, when: float) -> None:
        """An event that another sets off follows it, so that a long chain of them does not nest."""
        self._reached = max(self._reached, when)
        if self._catching_up:
            return
        self._catching_up = True
        try:
            while self._events and self._events[0][0] <= self._reached:
                heapq.heappop(self._events)[2]()
        finally:
            self._catching_up = False
