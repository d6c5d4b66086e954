"""The simulated bench's time, and the events that are due in it. It is real, or it jumps."""

import asyncio
import heapq
import itertools
import math
import mmap
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

Event = Callable[[], object]


class BenchClock(ABC):
    def __init__(self) -> None:
        self._events: list[tuple[float, int, Event]] = []
        self._order = itertools.count()
        self._happening = False

    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def jump(self, until: float, stops: Callable[[], object] = lambda: False) -> None:
        """Go on to that moment without waiting, if this clock can. It stops early for an event's sake."""

    @abstractmethod
    async def sleep(self, seconds: float) -> None: ...

    def at(self, when: float, event: Event) -> None:
        heapq.heappush(self._events, (when, next(self._order), event))
        if when <= self.now():
            self._catch_up()

    def _catch_up(self) -> None:
        """An event that another sets off follows it, so that a long chain of them does not nest."""
        if self._happening:
            return
        self._happening = True
        try:
            while self._events and self._events[0][0] <= self.now():
                heapq.heappop(self._events)[2]()
        finally:
            self._happening = False


class RealTime(BenchClock):
    def now(self) -> float:
        return time.monotonic()

    def jump(self, until: float, stops: Callable[[], object] = lambda: False) -> None:
        """It cannot."""

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def at(self, when: float, event: Event) -> None:
        if when > self.now():
            asyncio.get_running_loop().call_at(when + 1e-6, self._catch_up)
        super().at(when, event)


class JumpingTime(BenchClock):
    """It begins at zero. Another process can read it from its file, as one double."""

    def __init__(self, file: Path | None = None) -> None:
        super().__init__()
        self.file, self._time = file, memoryview(bytearray(8)).cast("d")
        if file:
            file.unlink(missing_ok=True)  # a process that still reads the old one keeps it
            file.write_bytes(bytes(8))
            with file.open("r+b") as opened:
                self._time = memoryview(mmap.mmap(opened.fileno(), 0)).cast("d")

    def now(self) -> float:
        return self._time[0]

    def jump(self, until: float, stops: Callable[[], object] = lambda: False) -> None:
        while self.now() < until and not stops():
            self._time[0] = min(self._events[0][0] if self._events else math.inf, until)
            self._catch_up()

    async def sleep(self, seconds: float) -> None:
        self.jump(self.now() + seconds)
