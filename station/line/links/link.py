"""What the line tells a link to the factory, and what it asks of it."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from contextlib import AbstractContextManager
from dataclasses import dataclass

from station.client.messages import Health, Hold, Notice, Reply, Scan
from station.gpio.fixture_io import FixtureIo
from station.line.cycle.nest import Nest
from station.line.job import Job
from station.line.storage.store_writer import StoreWriter
from station.settings.setup import Setup
from station.standard.errors import Refusal
from station.standard.record import Record
from station.standard.words import Words


@dataclass(frozen=True)
class LineAccess:
    """What a link may use of the line. The callables take the line's lock: call them from your own thread."""

    setup: Setup
    store_writer: StoreWriter
    fixture_io: FixtureIo
    scan: Callable[[Scan], Reply]
    tick: Callable[[], None]  # has the line look again at its links, and start what can start
    changing: Callable[[], AbstractContextManager[None]]  # holds the line's lock, and ticks at its end
    # The rest is for use under that lock.
    nests: Mapping[str, Nest]
    abort: Callable[[str, Words], None]  # the run in this nest, for this reason
    refuse: Callable[[Refusal, str], object]  # shows why a scan for this nest is not taken
    holds: Callable[[], list[Hold]]
    is_warm: Callable[[], bool]
    notice: Callable[[], Notice | None]


class Link:
    """The line calls it under its lock, so only `start` and `stop` may wait for anything."""

    def start(self) -> None: ...

    def stop(self) -> None: ...

    def health(self) -> Iterable[Health]:
        return ()

    def holds(self) -> Iterable[Hold]:
        """They stop production units, and leave the golden unit free to run."""
        return ()

    def warnings(self) -> Iterable[Words]:
        return ()

    def ask(self, job: Job) -> Future[None] | None:
        """A production unit's scan was accepted. It is not powered before this future has a result."""
        return None

    def reprint(self, serial: str, who: str | None) -> Future[Words] | None:
        """None from a link that prints nothing."""
        return None

    def follow(self, nests: Iterable[Nest], held: bool) -> None:
        """After every change of the line, and a few times a second."""

    def run_ended(self, record: Record) -> None:
        """The verdict is on the disk by now, or else it is ERROR."""
