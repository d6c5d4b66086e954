"""The threads that talk to the line's database, so that a unit never waits for it."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError

from station.records.line_database.batches import forward_batch
from station.records.line_database.heads import leave_head
from station.records.line_database.postgres import Session, storable
from station.records.line_database.reader import history_on
from station.records.line_database.station_names import SharedName, register_name, renew_tokens
from station.records.store.database import connect, plain_faults
from station.records.store.rows import Row
from station.records.store.standing import History
from station.records.store.store import Store
from station.records.store.unit_queries import other_product_in
from station.standard.errors import StationFault
from station.standard.record import Record
from station.standard.words import Words, say

log = logging.getLogger(__name__)

_PAUSE_S = 0.05  # between batches: a long backlog must leave the processor to the unit under test
_STOP_WAIT_S = 2.0
_ANSWER_S = 0.15

Answer = TypeVar("Answer")
_Question = tuple[Callable[[Session], Any], Future[Any]]  # and where its answer goes


class Forwarder:
    def __init__(self, store: Store, address: str, retry_s: float = 5.0, *, name: str) -> None:
        self._store = store
        self._address = address
        self._retry_s = retry_s
        self._name, self._tokens = name, renew_tokens(store)
        self.problem: Words | None = None  # why the last try at forwarding failed
        self.shared_name: SharedName | None = None  # as the server last told
        self._woken = threading.Event()
        self._stopping = threading.Event()
        self._questions: queue.SimpleQueue[_Question | None] = queue.SimpleQueue()
        self._can_answer = False
        # Daemon threads, since one that is stuck on a silent server must not keep the process alive.
        self._threads = [
            threading.Thread(target=self._forward, name="forwarding", daemon=True),
            threading.Thread(target=self._answer, name="line-attempts", daemon=True),
        ]

    @property
    def backlog(self) -> int:
        return self._store.outbox.backlog

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        """Forward now, not at the next interval."""
        self._woken.set()

    def stop(self) -> None:
        """Send one last batch if the server is quick. What is left goes after the next start."""
        self._stopping.set()
        self._woken.set()
        self._questions.put(None)
        deadline = time.monotonic() + _STOP_WAIT_S
        for thread in self._threads:
            if thread.is_alive():
                thread.join(deadline - time.monotonic())

    def history(self, serial: str, timeout_s: float = _ANSWER_S) -> History | None:
        """At every station, with what this one has not yet sent."""
        return self._asked(partial(self._look_up, serial), timeout_s)

    def other_product_in(self, lot: str, product: str, simulated: bool) -> str | None:
        def ask(session: Session) -> str | None:
            with session.use() as server:

                def fetch(query: str, *values: str) -> list[Row]:
                    return list(server.execute(query, list(map(storable, values))))

                return other_product_in(fetch, "%s", lot, product, simulated)

        return self._asked(ask, _ANSWER_S)

    def run(self, run_id: str) -> Record | None:
        return self._asked(partial(_record_of, run_id), _ANSWER_S)

    def _asked(self, question: Callable[[Session], Answer], timeout_s: float) -> Answer | None:
        """None if the answer is late, and then at once until the server is heard from again."""
        if not self._can_answer:
            return None
        answer: Future[Answer] = Future()
        self._questions.put((question, answer))
        try:
            return answer.result(timeout_s)
        except (TimeoutError, StationFault):
            self._can_answer = False
            self._questions.put(None)  # has the connection tried again
            return None

    def _forward(self) -> None:
        with closing(Session(self._address)) as session:
            while True:
                self._woken.clear()
                last_try = self._stopping.is_set()
                more = self._try_batch(session)
                if last_try:
                    return
                if more:
                    self._stopping.wait(_PAUSE_S)
                else:
                    self._woken.wait(self._retry_s)

    def _try_batch(self, session: Session) -> bool:
        path = self._store.path
        more, problem = False, None
        try:
            with plain_faults(path), session.use() as server, closing(connect(path, "mode=ro")) as local:
                more = forward_batch(local, server, self._store.outbox, self._name)
                # These come last, so that they hold up no run.
                self._note(register_name(server, self._name, self._tokens))
                leave_head(local, server, self._name)
        except StationFault as fault:
            problem = fault.words
        except Exception as error:  # the thread must outlive it; its text might quote the address
            problem = say("Forwarding failed unexpectedly ({cause}).", cause=type(error).__name__)
        if problem != self.problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s", problem or "Forwarding works again.")
        self.problem = problem
        return more

    def _note(self, shared: SharedName | None) -> None:
        if shared and shared != self.shared_name:
            log.warning("%s", shared.words)
        self.shared_name = shared

    def _answer(self) -> None:
        """Between questions it asks about no serial, to have a tried connection ready."""
        question: _Question | None = None
        with closing(Session(self._address)) as session:
            while not self._stopping.is_set():
                ask, answer = question or (partial(self._look_up, ""), Future())
                try:
                    found = ask(session)
                except StationFault as fault:
                    self._can_answer = False
                    answer.set_exception(fault)
                else:
                    self._can_answer = True
                    answer.set_result(found)
                question = None
                with suppress(queue.Empty):
                    question = self._questions.get(timeout=self._retry_s)
        self._can_answer = False

    def _look_up(self, serial: str, session: Session) -> History:
        with session.use() as server:
            elsewhere = history_on(server, serial)
        return self._store.history(serial).merged(elsewhere)


def _record_of(run_id: str, session: Session) -> Record | None:
    with session.use() as server:
        row = server.execute("SELECT record::text FROM runs WHERE id = %s", (run_id,)).fetchone()
    with suppress(ValidationError):  # a newer release's, which must not end the thread
        return Record.model_validate_json(row[0]) if row else None
    return None
