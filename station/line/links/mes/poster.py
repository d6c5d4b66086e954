"""The thread that posts each stored run and decision to the MES, oldest first, until the MES has taken it."""

import logging
import threading
import time
from contextlib import suppress
from typing import NamedTuple

from station.line.links.mes import decisions
from station.line.links.mes.answer import Answer, NoAnswer, NoConnection
from station.line.links.mes.client import MesClient
from station.records.store.mes_queue import Progress, QueuedRun, queued_run
from station.records.store.store import Store
from station.standard.errors import StationFault
from station.standard.words import Words, say

log = logging.getLogger(__name__)

RETRY_S = 2.0
_LONGEST_RETRY_S = 60.0
_ANSWER_S = 10.0
_STOP_WAIT_S = 3.0
_PAUSE_S = 0.01  # between runs: a long backlog must leave the processor to the unit under test
_FAILURES_IN_A_ROUND = 3
_PAUSES_FOR_ONE_RUN = 5


class _Retry(NamedTuple):
    at: float = 0.0
    wait_s: float = 0.0


class Poster:
    def __init__(self, store: Store, client: MesClient, url: str, timeout_s: float, station: str) -> None:
        self._store, self._client, self._url, self._station = store, client, url, station
        self._refused_decision: Words | None = None
        self._timeout_s = max(timeout_s, _ANSWER_S)
        self._queue = store.open_mes_queue()
        self._retries: dict[int, _Retry] = {}  # of the runs that were passed over, by `seq`
        self._tried_behind = 0
        self._failure: Words | None = None  # the latest
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._stop_by = float("inf")
        self._thread = threading.Thread(target=self._work, name="mes results", daemon=True)

    @property
    def backlog(self) -> int:
        mark, passed_over = self._progress
        return max(0, self._store.outbox.newest_run - mark) + len(passed_over)

    @property
    def problem(self) -> Words | None:
        if failure := self._failure:
            return say("Results that wait for the MES: {count}. {why}", count=self.backlog, why=failure)
        return self._refused_decision

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Post what a moment allows. The rest goes after the next start."""
        self._stop_by = time.monotonic() + _STOP_WAIT_S
        self._stopping.set()
        self.wake()
        if self._thread.is_alive():
            self._thread.join(_STOP_WAIT_S)

    @property
    def _progress(self) -> Progress:
        assert self._queue.progress
        return self._queue.progress

    def _work(self) -> None:
        while True:
            self._woken.clear()
            last_round = self._stopping.is_set()
            with suppress(NoConnection):
                self._post_passed_over()
                self._post_new()
                self._post_decisions()
            if last_round:
                return
            self._woken.wait(RETRY_S)

    def _post_decisions(self) -> None:
        """In order, since a later one may take an earlier one back."""
        try:
            for decision in decisions.unposted(self._store):
                if self._client.pause_left_s(self._url) or time.monotonic() > self._stop_by:
                    return
                content = decisions.as_json(decision, self._station)
                if not (
                    answer := self._client.post(self._url, content, self._timeout_s, decision.id)
                ).is_success:
                    raise answer.fault()
                decisions.note_posted(self._store, decision)
                self.wake()
        except StationFault as fault:
            self._refused_decision = say("A decision waits for the MES. {why}", why=fault.words)
        else:
            self._refused_decision = None

    def _post_new(self) -> None:
        while (first := self._progress.mark + 1) <= self._store.outbox.newest_run:
            if not (self._post(first) or self._post_one_behind(first)):
                return
            self._post_passed_over()

    def _post_one_behind(self, first: int) -> bool:
        """If the MES takes a later run, it objects to the first alone, and that one is passed over.

        If it takes none, it is down, and the order is kept.
        """
        newest = self._store.outbox.newest_run
        for _ in range(min(_FAILURES_IN_A_ROUND, newest - first)):
            self._tried_behind = self._tried_behind + 1 if first < self._tried_behind < newest else first + 1
            if self._post(self._tried_behind):
                return True
        return False

    def _post_passed_over(self) -> None:
        now, failures = time.monotonic(), 0
        turns = sorted((self._retries.get(seq, _Retry()), seq) for seq in self._progress.passed_over)
        for retry, seq in turns:
            if retry.at > now or failures == _FAILURES_IN_A_ROUND:
                return
            if self._post(seq):
                self._retries.pop(seq, None)
            else:
                failures += 1
                wait_s = min(max(2 * retry.wait_s, RETRY_S), _LONGEST_RETRY_S)
                self._retries[seq] = _Retry(time.monotonic() + wait_s, wait_s)

    def _post(self, seq: int) -> bool:
        """After a pause that the MES asked for, the same run goes first. But none may block the queue."""
        for _ in range(_PAUSES_FOR_ONE_RUN):
            if (pause_s := self._client.pause_left_s(self._url)) and self._stopping.wait(pause_s):
                return False
            if self._post_now(seq):
                return True
            if not self._client.pause_left_s(self._url):
                break
        return False

    def _post_now(self, seq: int) -> bool:
        if time.monotonic() > self._stop_by:
            return False
        run = None
        try:
            if run := queued_run(self._store.path, seq):
                answer = self._send(run)
                if not answer.is_success:
                    raise answer.fault()
        except NoConnection as fault:
            self._note(fault.words)
            raise
        except StationFault as fault:
            self._note(say("{serial}: {why}", serial=run.serial, why=fault.words) if run else fault.words)
            return False
        self._queue.posted(seq)
        if not self._progress.passed_over:
            self._note(None)
        self._stopping.wait(_PAUSE_S)
        return True

    def _note(self, failure: Words | None) -> None:
        before, self._failure = self._failure, failure
        if bool(before) != bool(failure):
            log.warning("%s", self.problem or "The MES takes results again.")

    def _send(self, run: QueuedRun) -> Answer:
        """Silence counts against this run only if the MES answers something else, and is silent again."""
        with suppress(NoAnswer):
            return self._client.post(self._url, run.json(), self._timeout_s, key=run.id)
        try:
            self._client.knock(self._url, self._timeout_s)
        except NoAnswer as silence:
            raise NoConnection("{why}", why=silence.words) from None
        return self._client.post(self._url, run.json(), self._timeout_s, key=run.id)
