"""The station's clock on an instant bench. It stands while the station works, and jumps while it waits.

The bench's process keeps the time, and moves it only when asked. It is asked once every thread at the bench
waits. The threads then wake one at a time, in a fixed order, so that a busy machine changes nothing.
"""

import itertools
import mmap
import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from select import select
from typing import TypeVar

from station.clock import Clock
from station.sim.wire import Wire

T = TypeVar("T")
Ends = tuple[int, int]  # the ports of a connection: the station's, and the instrument's

_HANGS_AFTER_S = 2.0  # a thread that works on for so long in real time is no longer waited for
_LATE_S = 1e-6  # no wait ends early through rounding
_LONGEST_REST_S = 0.1  # of real time, which leaves a hand the time to mend something
_ON_ITS_WAY_S = 1.0


class JumpingClock(Clock):
    def __init__(self, wire: Wire, time_file: Path) -> None:
        self._wire = wire
        with time_file.open("r+b") as file:
            self._time = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")
        self._turns = threading.Condition()
        self._numbers, self._thread = itertools.count(), threading.local()
        self._working: set[int] = set()
        self._turns_taken = 0
        self._deadlines: dict[int, float] = {}  # of the threads that wait
        self._looked: set[int] = set()  # those that have found nothing ready, since anything last changed
        self._connections: dict[socket.socket, Ends] = {}
        self._sent: list[tuple[Ends, int | None]] = []  # since the last jump; none for a connection's end

    def now(self) -> float:
        return self._time[0]

    def wait(self, ready: Callable[[float], T], within_s: float) -> T:
        deadline = self.now() + within_s + _LATE_S
        if (result := ready(0)) or within_s <= 0:
            return result
        with self.working():
            self._looked = set()
            while not result and self.now() < deadline:
                self._give_way(self._thread.number, deadline)
                result = ready(0)
        return result

    def rest(self, woken: threading.Event, seconds: float) -> None:
        time.sleep(_LONGEST_REST_S)
        self.wait(woken.wait, seconds)

    def begin(self, work: Callable[[], T], name: str) -> Future[T]:
        def numbered() -> T:
            self._thread.number = number
            return work()

        number = self._enter()
        outcome = super().begin(numbered, name)
        outcome.add_done_callback(lambda _: self._leave(number))
        return outcome

    @contextmanager
    def working(self) -> Iterator[None]:
        if hasattr(self._thread, "number"):
            yield
            return
        self._thread.number = number = self._enter()
        try:
            yield
        finally:
            del self._thread.number
            self._leave(number)

    def follow(self, connection: socket.socket) -> Callable[[int], None]:
        def count_sent(count: int) -> None:
            with self._turns:
                self._sent.append((ends, count))

        self._wire.ask("follow", ends=(ends := (connection.getsockname()[1], connection.getpeername()[1])))
        with self._turns:
            self._connections[connection] = ends
        return count_sent

    def _enter(self) -> int:
        with self._turns:
            self._working.add(number := next(self._numbers))
        return number

    def _leave(self, number: int) -> None:
        with self._turns:
            self._working.discard(number)
            self._looked = set()
            self._turns.notify_all()

    def _give_way(self, number: int, deadline: float) -> None:
        """Return when this thread is to look again. If every thread has looked, it moves the time first."""
        with self._turns:
            self._working.discard(number)
            self._deadlines[number] = deadline
            self._looked.add(number)
            try:
                self._await_turn(number)
                until = min(self._deadlines.values()) if number in self._looked else None
            finally:
                del self._deadlines[number]
                self._working.add(number)
                self._turns_taken += 1
        if until is not None:
            self._jump(until)
            self._looked = set()

    def _await_turn(self, number: int) -> None:
        def is_mine() -> bool:
            return not self._working and number == min(
                self._deadlines.keys() - self._looked or self._deadlines
            )

        self._turns.notify_all()
        while not is_mine():
            working, taken = set(self._working), self._turns_taken
            if not self._turns.wait_for(is_mine, _HANGS_AFTER_S) and taken == self._turns_taken:
                self._working -= working
                self._turns.notify_all()

    def _jump(self, until: float) -> None:
        """To that moment, or to an earlier one at which the bench has something to tell."""
        with self._turns:
            closed = [each for each in self._connections if each.fileno() < 0]
            sent, self._sent = self._sent + [(self._connections.pop(each), None) for each in closed], []
            connections = {ends: each for each, ends in self._connections.items()}
        try:
            answered = self._wire.ask("jump", until=until, sent=sent)
        except OSError:  # the bench has stopped, and every wait must still end
            self._time[0], answered = max(until, self.now()), []
        for ends in answered:
            with suppress(KeyError, OSError, ValueError):  # closed meanwhile
                select([connections[tuple(ends)]], [], [], _ON_ITS_WAY_S)
