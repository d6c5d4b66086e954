"""Asking a source again and again on a thread of its own, so that no page waits for one that hangs."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Generic, TypeVar

from station.standard.errors import StationError
from station.standard.words import Words, say

log = logging.getLogger(__name__)

Value = TypeVar("Value")

EVERY_S = 2.0
STALE_AFTER_S = 20.0


@dataclass(frozen=True)
class Answer(Generic[Value]):
    value: Value | None = None  # the last that was given
    at: datetime | None = None
    problem: Words | None = None  # why there is no newer one
    _monotonic_s: float = 0.0

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._monotonic_s


class Poll(Generic[Value]):
    def __init__(self, ask: Callable[[], Value], rest_per_ask: float = 0.0) -> None:
        """A costly question rests so many times as long as it took, to leave the processor to the line."""
        self._ask, self._rest_per_ask = ask, rest_per_ask
        self._answer: Answer[Value] = Answer()
        self._stopping = threading.Event()
        self.has_asked = threading.Event()

    @property
    def answer(self) -> Answer[Value]:
        answer = self._answer
        if answer.at and not answer.problem and answer.age_s > STALE_AFTER_S:
            return replace(answer, problem=say("The answer is overdue."))
        return answer

    def start(self) -> None:
        threading.Thread(target=self._repeat, name="poll", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def ask(self) -> None:
        before = self._answer.problem
        try:
            self._answer = Answer(self._ask(), datetime.now(UTC), None, time.monotonic())
        except StationError as error:
            self._answer = replace(self._answer, problem=error.words)
        except Exception as error:  # the thread must outlive it; its text might quote a password
            failed = say("The station's software failed: {cause}", cause=type(error).__name__)
            self._answer = replace(self._answer, problem=failed)
        if self._answer.problem not in (None, before):
            log.warning("%s", self._answer.problem)
        self.has_asked.set()

    def _repeat(self) -> None:
        while not self._stopping.is_set():
            began_s = time.thread_time()
            self.ask()
            self._stopping.wait(max(EVERY_S, self._rest_per_ask * (time.thread_time() - began_s)))
