"""The one clock of a run. Whatever measures, waits or times out at the bench asks it.

The pin factory hands it in. This one keeps real time; the simulated bench has another, which jumps.
"""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Protocol, TypeVar

from station.background import begin

T = TypeVar("T")

_AGAIN_S = 1.0


class Lock(Protocol):
    def acquire(self, blocking: bool = ..., timeout: float = ...) -> bool: ...

    def release(self) -> None: ...


class Clock:
    def now(self) -> float:
        """In seconds, from any start."""
        return time.monotonic()

    def wait(self, ready: Callable[[float], T], within_s: float) -> T:
        """What `ready` gives, once that is true or the time is up. It is told how long it may block."""
        return ready(max(within_s, 0))

    def rest(self, woken: threading.Event, seconds: float) -> None:
        """Wait between two tries at a faulty bench, which someone may be mending meanwhile."""
        woken.wait(seconds)

    def begin(self, work: Callable[[], T], name: str) -> futures.Future[T]:
        """Do the work on a thread of its own, as `working`."""
        return begin(work, name)

    def working(self) -> AbstractContextManager[object]:
        """This thread is at the bench, so a clock that jumps must not jump until it waits."""
        return nullcontext()

    def follow(self, connection: socket.socket) -> Callable[[int], None]:
        """What to tell of the bytes sent to an instrument, which a clock that jumps must not overtake."""
        return lambda count: None

    def sleep_until(self, moment: float) -> None:
        if (left_s := moment - self.now()) > 0:
            self.wait(time.sleep, left_s)

    def sleep(self, seconds: float) -> None:
        self.sleep_until(self.now() + seconds)

    def ends(self, work: futures.Future[T], within_s: float) -> bool:
        return self.wait(lambda seconds: bool(futures.wait([work], seconds).done), within_s)

    def result(self, work: futures.Future[T]) -> T:
        while not self.ends(work, _AGAIN_S):
            pass
        return work.result()

    def acquires(self, lock: Lock, within_s: float) -> bool:
        """For a lock whose holder may be waiting on this clock."""
        return self.wait(lambda seconds: lock.acquire(timeout=seconds), within_s)

    def acquire(self, lock: Lock) -> None:
        while not (lock.acquire(blocking=False) or self.acquires(lock, _AGAIN_S)):
            pass

    @contextmanager
    def holding(self, lock: Lock) -> Iterator[None]:
        with self.working():
            self.acquire(lock)
            try:
                yield
            finally:
                lock.release()


REAL_TIME = Clock()
