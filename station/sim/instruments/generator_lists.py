"""A generator that steps through a list. Nothing is cabled to its trigger input."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

from station.sim.instruments.generators import Generator
from station.sim.instruments.scpi import ScpiError
from station.sim.instruments.timing import OPEN_ENDED


class Point(NamedTuple):
    frequency_hz: float
    level_dbm: float
    dwell_s: float


@dataclass
class Run:
    """What starts it and what steps it is each IMM, BUS or EXT; or a step is by HAND alone."""

    points: list[Point]
    started_by: str
    stepped_by: str
    repeats: bool
    holds_opc: bool = False
    index: int = 0
    awaits: tuple[str, Callable[[float], None]] | None = None  # a trigger, and what it will do
    moves: int = 0


class ListGenerator(Generator):
    switching_s: ClassVar[float]
    run: Run | None = None

    def preset(self) -> None:
        self.run = None
        super().preset()

    @property
    def tuned(self) -> tuple[float, float]:
        return self.run.points[self.run.index][:2] if self.run else super().tuned

    def load(self, run: Run | None) -> None:
        """Wait on the first point; or without a list, go back to the fixed frequency and level."""
        if self.done_at == OPEN_ENDED:
            self.complete(self.now)
        self.run = run
        self.settle()

    def launch(self, run: Run) -> None:
        self.run = run
        if run.holds_opc:
            self.done_at = OPEN_ENDED
        self._wait(run, run.started_by, partial(self._go, run, 0), max(self.now, self.settled_at))

    def jump(self, index: int) -> None:
        if self.run is None or not 0 <= index < len(self.run.points):
            raise ScpiError(-222 if self.run else -221)
        self._go(self.run, index, self.now)

    def await_step(self, run: Run, at: float) -> None:
        if run.stepped_by != "HAND":
            self._wait(run, run.stepped_by, partial(self._go, run, run.index + 1), at)

    def trigger_by_command(self, source: str = "BUS") -> None:
        """One that comes while it is switching or dwelling is lost."""
        if not (self.run and self.run.awaits and self.run.awaits[0] == source):
            raise ScpiError(-211)
        (_, action), self.run.awaits = self.run.awaits, None
        action(self.now)

    def _wait(self, run: Run, source: str, action: Callable[[float], None], at: float) -> None:
        if source == "IMM":
            action(at)
        else:
            run.awaits = source, action

    def _go(self, run: Run, index: int, at: float) -> None:
        if index == len(run.points):
            self._end(run, at)
            return
        run.index, run.awaits = index, None
        settled = self.after(self.figure("list switching", self.switching_s), at)
        if (run.stepped_by != "IMM" or not run.repeats) and self.done_at != OPEN_ENDED:
            self.done_at = max(self.done_at, settled)
        self._later(run, settled, partial(self._arrive, run, settled))

    def _arrive(self, run: Run, at: float) -> None:
        self.emit()
        if run.stepped_by == "HAND":
            return
        end = self.after(run.points[run.index].dwell_s, at)
        self._later(run, end, partial(self.await_step, run, end))

    def _end(self, run: Run, at: float) -> None:
        if run.repeats:
            self._wait(run, run.started_by, partial(self._go, run, 0), at)
            return
        run.index = 0
        settled = self.after(self.figure("list switching", self.switching_s), at)
        self._later(run, settled, self.emit)
        if run.holds_opc:
            self.complete(settled)

    def _later(self, run: Run, when: float, event: Callable[[], None]) -> None:
        """Unless the list has been ended or moved by then."""
        run.moves += 1
        moves = run.moves
        self.clock.at(when, lambda: event() if run is self.run and moves == run.moves else None)
