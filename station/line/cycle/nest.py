"""One nest as the operator knows it: which serial belongs to what is in it, and what to do next."""

import time
from dataclasses import dataclass, field
from functools import partial
from math import ceil

from station.client.messages import Hold, NestStatus
from station.gpio.panel import Lamp
from station.line.cycle.cycle import Cycle
from station.line.cycle.next_step import next_step
from station.line.job import GOLDEN, UNIT, Job
from station.standard.display import falls_short, is_not_yet_proved, standing, worst_of_each
from station.standard.pictures import CURVE_OF
from station.standard.record import Measurement, PointVerdict, Record, Verdict
from station.standard.words import Words, say

_LAMPS: dict[Verdict, Lamp] = {Verdict.PASS: "pass", Verdict.FAIL: "fail"}

UNKNOWN = ""  # an occupant that no scan can name
RELOAD = say("Open the nest, and load this unit.")


@dataclass
class Nest:
    name: str
    closed: bool
    occupant: str | None  # the first serial given for what is inside, until the nest is opened
    waiting: Job | None = None
    scanned_at: float = 0.0
    cycle: Cycle | None = None
    shown: Record | None = None
    closings: int = 0
    needs_start: bool = False  # a handler works it, and a scan alone starts nothing
    has_start: bool = False
    undelivered: str | None = None  # the serial of a verdict that may not have reached the handler
    _worst: list[Measurement] = field(default_factory=list, init=False)  # of the last run that ended

    @property
    def is_ready(self) -> bool:
        """The nest must be opened between two serials, or one good unit could pass for many."""
        return self.waiting is not None and self.occupant == self.waiting.serial

    @property
    def awaits_start(self) -> bool:
        """A study is an engineer's, and waits for no handler."""
        production = self.waiting is not None and self.waiting.kind in (UNIT, GOLDEN)
        return production and self.needs_start and not self.has_start

    @property
    def job(self) -> Job | None:
        return self.cycle.job if self.cycle else self.waiting

    @property
    def lamp(self) -> Lamp | None:
        if self.cycle:
            return "busy"
        return _LAMPS.get(self.shown.verdict, "attention") if self.shown else None

    def claim(self, serial: str) -> None:
        if self.closed and self.occupant is None:
            self.occupant = serial

    def expect(self, job: Job) -> None:
        self.claim(job.serial)
        self.waiting, self.scanned_at, self.shown = job, time.monotonic(), None

    def begin(self, cycle: Cycle) -> None:
        self.cycle, self.waiting = cycle, None

    def end(self, record: Record) -> None:
        reloaded = self.closed and self.occupant != record.serial
        self.cycle, self.shown = None, None if reloaded and record.verdict is Verdict.PASS else record
        if record.unproved and self.closed:  # its next reading counts as another seating, so it must be one
            self.occupant = UNKNOWN
        self._worst = _with_plotted_traces(worst_of_each(_worth_showing(record)), keep_failed=True)

    def sense(self, closed: bool) -> None:
        """Keep showing a verdict while its unit is taken out, and clear it before the next unit is in."""
        self.closed = closed
        if closed:
            self.closings += 1
            self.shown = None
            if self.waiting:
                self.claim(self.waiting.serial)
        else:
            # Its unit was in place, and is being taken away. A handler scans only after it has opened.
            if self.is_ready or self.needs_start:
                self.waiting = None
            self.occupant = None

    def status(self, holds: list[Hold], is_warm: bool) -> NestStatus:
        prompt = self._prompt(holds, is_warm)
        now = partial(NestStatus, name=self.name, closed=self.closed, closings=self.closings, prompt=prompt)
        if self.cycle:
            sequence = self.cycle.powered_unit.sequence
            return now(
                phase="testing",
                serial=self.cycle.job.serial,
                step=sequence.quantity,
                progress=sequence.progress,
                measurements=_with_plotted_traces(sequence.worst_so_far, keep_failed=False),
            )
        if self.waiting:
            return now(phase="scanned", serial=self.waiting.serial)
        if record := self.shown:
            failed = {CURVE_OF.get(point.name) for point in record.measurements if falls_short(point)}
            return now(
                phase="done",
                serial=record.serial,
                progress=1.0,
                verdict=record.verdict,
                unproved=record.unproved,
                reason=record.reason,
                measurements=self._worst,
                curves={name: curve for name, curve in record.curves.items() if name in failed},
            )
        return now(phase="idle")

    def _prompt(self, holds: list[Hold], is_warm: bool) -> Words:
        if self.cycle and (left_s := self.cycle.powered_unit.warm_up_left_s):
            return say("The unit is warming up: {seconds} s are left.", seconds=ceil(left_s))
        if self.cycle:
            return say("Keep the nest closed.")
        if self.is_ready and self.awaits_start:
            return say("Wait for the handler's start.")
        if self.is_ready and self.waiting and not self.waiting.is_permitted:
            return say("Wait: the MES is being asked.")
        if self.is_ready:
            return say("Wait: the station is checking itself.")
        if self.waiting:
            return RELOAD if self.closed else say("Load the unit, and close the nest.")
        return next_step(self.name, self.shown, holds, is_warm)


def _with_plotted_traces(points: list[Measurement], keep_failed: bool) -> list[Measurement]:
    """A status is sent at every change, so it carries only the traces that the screen plots."""
    return [
        point.model_copy(update={"trace": None})
        if point.trace and not (keep_failed and falls_short(point))
        else point
        for point in points
    ]


def _worth_showing(record: Record) -> list[Measurement]:
    """Points that the run never reached would crowd the measured ones off the screen."""
    if record.verdict is Verdict.INCOMPLETE:
        return record.measurements
    reached = (
        each
        for each in record.measurements
        if each.verdict is not PointVerdict.NOT_MEASURED or is_not_yet_proved(each)
    )
    return standing(reached, record)
