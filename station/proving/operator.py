"""A trained operator at one nest of the simulated bench, who sees only what the station shows."""

import random
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import NamedTuple

from station.client.connection import Client
from station.client.messages import Hold, NestStatus, Status
from station.line.cycle.nest import RELOAD
from station.sim.hands import FAULTS, Hands
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record, Verdict

RESCANS = 3
GOLDEN_SEATINGS = (
    3  # the station may want a golden unit that passes again, to catch a fault that comes and goes
)
MOST_GOLDEN_RUNS = 2 * (GOLDEN_SEATINGS + RESCANS)  # before whoever loads the nest gives up
_POLL_S = 0.005
_GLANCE_S, _GLANCE_AT_A_RUN_S = 0.2, 1.0  # a run's end is told at once, without asking
_ANSWER_S = 2.0  # a scan that gets no answer in this time was lost
_BURST_S = 0.15  # for the rest of an odd scan, which may hold several labels
LONG_HOLD_S, PATIENCE_S = 5.0, 120.0
_MESSAGES_IN_A_RUN = 120
_MENDED_AFTER_S = 10.0  # since the last scan, so a lasting fault stays until it has stopped the line


class OperatorStopped(Exception):
    """The demo is ending."""


class GoldenRun(NamedTuple):
    hold: Hold  # that asked for it
    number: int  # from 1, since the line was last in service
    record: Record | None


@dataclass(frozen=True)
class OperatorSettings:
    golden: Unit | None
    fault_rate: float = 0.0
    swap_s: float = 0.0
    seed: int = 1
    reading_s: float = 0.0  # over an ERROR or a golden verdict, which the next scan takes off the screen
    on_long_hold: Callable[[str], None] = lambda why: None
    retests: bool = False  # a unit that fails is tried again, until the station refuses it
    on_golden_run: Callable[[GoldenRun], None] = lambda run: None


def risk_a_fault(hands: Hands, chance: random.Random, rate: float) -> bool:
    """Before a scan. Faults are mended by the bench's clock, so that a seed fixes that moment too."""
    if rate:
        hands.clear_faults_in(_MENDED_AFTER_S)
    if strikes := chance.random() < rate:
        hands.inject(chance.choice(FAULTS), chance.randrange(_MESSAGES_IN_A_RUN))
    return strikes


class Operator:
    def __init__(
        self,
        nest: str,
        client: Client,
        hands: Hands,
        settings: OperatorSettings,
        golden_in_use: threading.Lock,
        leave: threading.Event,
    ) -> None:
        self.nest = nest
        self.faults_injected = 0
        self.finished: SimpleQueue[Record] = SimpleQueue()
        self._client, self._hands, self._settings = client, hands, settings
        self._golden_in_use, self._leave = golden_in_use, leave
        self._told_of: set[str] = set()
        self._chance = random.Random(f"{settings.seed}/{nest}")

    def test(self, unit: Unit) -> None:
        """After a fault of the station's, or when asked to, seat the unit anew and scan it again."""
        errors = 0
        while record := self.run(unit, self.await_in_service):
            errors += record.verdict is Verdict.ERROR
            is_retested = record.verdict is Verdict.FAIL and self._settings.retests
            if errors > RESCANS or not (
                record.verdict is Verdict.ERROR or record.unproved == "reseat" or is_retested
            ):
                return
            self._pause(self._settings.reading_s)

    def await_in_service(self) -> None:
        """Return once the station is in service, having run the golden unit if it asks for that."""
        golden_runs = 0
        while (status := self.wait_for(self._may_act)).holds:
            golden_runs += 1
            if self._settings.golden is None or golden_runs > MOST_GOLDEN_RUNS:
                raise UserError("The line stays held. {why}", why=status.holds[0].words)
            hold = next(hold for hold in status.holds if hold.nest == self.nest)
            self._settings.on_golden_run(GoldenRun(hold, golden_runs, self.run_golden(self._settings.golden)))

    def run_golden(self, golden: Unit) -> Record | None:
        with self._golden_in_use:
            record = self.run(golden, lambda: self.wait_for(_takes_golden))
            self._pause(self._settings.reading_s)
            self._hands.open(self.nest)
        if self._settings.fault_rate and record and record.verdict is Verdict.FAIL:
            self._hands.clear_faults()  # an engineer is called
        return record

    def _may_act(self, status: Status) -> bool:
        mine = any(hold.nest == self.nest for hold in status.holds)
        return _takes_golden(status) and (mine or not status.holds)

    def run(self, unit: Unit, await_service: Callable[[], object]) -> Record | None:
        """One seating. None if the station will not have the label."""
        lost_scans = 0
        while lost_scans <= RESCANS:
            await_service()
            before = self._load(unit)
            self.faults_injected += risk_a_fault(self._hands, self._chance, self._settings.fault_rate)
            self._hands.scan(self.nest, unit.label)
            status = self._answer(before, odd=unit.scan is not None)
            if self._mine(status).phase != "idle":
                if record := self._verdict():
                    return record
                notice = self._client.status().notice  # the MES refuses after the station has accepted
                if notice and (notice.nest, notice.outcome, notice.held) == (self.nest, "refused", False):
                    return None
            elif not self._is_answered(status, before):
                if unit.scan is not None and not self._settings.fault_rate:
                    return None
                lost_scans += 1
            elif status.notice and not status.notice.held:
                return None
        return None

    def _load(self, unit: Unit) -> Status:
        opened_at = time.monotonic()
        self._hands.open(self.nest)
        self.wait_for(self._may_load)
        self._hands.insert(self.nest, unit)
        self._pause(opened_at + self._settings.swap_s - time.monotonic())
        self._hands.close(self.nest)
        while not self.finished.empty():
            self.finished.get()
        return self.wait_for(lambda now: self._mine(now).closed and _scanner_works(now))

    def _may_load(self, status: Status) -> bool:
        """Not in the middle of the station's own check, or the moment would be left to chance."""
        mine = self._mine(status)
        return not (mine.closed or mine.phase == "testing" or status.checking)

    def _answer(self, before: Status, odd: bool) -> Status:
        deadline = time.monotonic() + _ANSWER_S
        status = self.wait_for(
            lambda now: (
                self._mine(now).phase != "idle"
                or self._is_answered(now, before)
                or time.monotonic() > deadline
            )
        )
        if odd:
            self._pause(_BURST_S)
            return self._client.status()
        return status

    def _is_answered(self, now: Status, before: Status) -> bool:
        return now.notice is not None and now.notice != before.notice and now.notice.nest == self.nest

    def _verdict(self) -> Record | None:
        """None if a hold came between the scan and the run."""
        moved_at, glance_s = time.monotonic(), _GLANCE_S
        while True:
            self._pause(0)
            with suppress(Empty):
                return self.finished.get(timeout=glance_s)
            status = self._client.status()
            mine = self._mine(status)
            glance_s = _GLANCE_AT_A_RUN_S if mine.phase == "testing" else _GLANCE_S
            if mine.phase == "idle":
                return None
            if mine.prompt == RELOAD:  # a burst held another label first
                self._hands.open(self.nest)
                self._hands.close(self.nest)
            moved_at = self._check_progress(status, moved_at)

    def wait_for(self, condition: Callable[[Status], bool]) -> Status:
        began = moved_at = time.monotonic()
        while not condition(status := self._client.status()):
            moved_at = self._check_progress(status, moved_at)
            self._pause(min(_POLL_S + (time.monotonic() - began) / 10, 0.5))
        return status

    def _check_progress(self, status: Status, moved_at: float) -> float:
        """Returns when the station was last seen at work. Raises if it will not resume by itself."""
        if _is_busy(status):
            return time.monotonic()
        if status.holds and self._hands.state()["room"] == "strong":  # it is waited out, however long
            moved_at = time.monotonic()
        too_long = time.monotonic() - moved_at > PATIENCE_S
        for hold in status.holds:
            if too_long or hold.cleared_by in ("engineer", "supervisor"):
                raise UserError("The line stays held. {why}", why=hold.words)
            if time.monotonic() - moved_at > LONG_HOLD_S and str(hold.words) not in self._told_of:
                self._told_of.add(str(hold.words))
                self._settings.on_long_hold(str(hold.words))
        if too_long:
            raise UserError("The line stays held. {why}", why=self._mine(status).prompt)
        return moved_at

    def _pause(self, seconds: float) -> None:
        if self._leave.wait(max(seconds, 0)):
            raise OperatorStopped

    def _mine(self, status: Status) -> NestStatus:
        return next(nest for nest in status.nests if nest.name == self.nest)


def _is_busy(status: Status) -> bool:
    warming = status.warm_up_left_s and not status.holds
    return bool(warming) or any(nest.phase == "testing" for nest in status.nests)


def _takes_golden(status: Status) -> bool:
    return not status.warm_up_left_s and all(hold.cleared_by == "golden" for hold in status.holds)


def _scanner_works(status: Status) -> bool:
    return all(part.ok for part in status.health if part.name == "scanner")
