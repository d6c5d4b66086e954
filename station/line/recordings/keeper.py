"""Holding the latest runs' recordings in memory, and writing the wanted ones on a thread of their own."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from station.line.recordings.recording import Recording
from station.line.recordings.shelf import Shelf
from station.settings.setup import Setup
from station.standard.errors import Refusal, StationError
from station.standard.record import Verdict

log = logging.getLogger(__name__)

HELD = 3  # of the latest runs; and as many again of those that wait for the hour's budget
_AGAIN_S = 60.0
_CLOSING_S = 5.0


class Keeper:
    """Nothing waits for it, and nothing that goes wrong here reaches a run."""

    def __init__(self, setup: Setup) -> None:
        self._shelf, self._wants_passes = Shelf(setup), setup.station.recordings.passes
        self._latest: deque[Recording] = deque(maxlen=HELD if setup.station.recordings.most_mb else 0)
        self._waiting: deque[Recording] = deque(maxlen=self._latest.maxlen)
        self._writing, self._woken = threading.Lock(), threading.Event()
        self._is_closing = False
        self._problem = ""
        self._thread = threading.Thread(target=self._serve, name="recordings", daemon=True)
        self._thread.start()

    @contextmanager
    def holding(self, recording: Recording, verdict: Verdict) -> Iterator[None]:
        """It can be asked for at once, but takes no processor from the block that shows its verdict."""
        self._latest.append(recording)
        if verdict is not Verdict.PASS or self._wants_passes:
            self._waiting.append(recording)
        yield
        if self._waiting:
            self._woken.set()

    def write(self, run_id: str) -> None:
        """On request, and so beyond the hour's budget."""
        with self._writing:
            if not (held := [each for each in self._held() if each.record.id == run_id]):
                raise Refusal("The station no longer holds that run's recording.")
            try:
                self._shelf.put(held[0])
            except OSError as error:
                raise Refusal("The recording could not be written: {why}.", why=error.strerror) from None

    def close(self) -> None:
        self._is_closing = True
        self._woken.set()
        self._thread.join(_CLOSING_S)

    def _held(self) -> list[Recording]:
        return [*self._waiting.copy(), *self._latest.copy()]

    def _serve(self) -> None:
        while not self._is_closing:
            self._woken.wait(_AGAIN_S)
            self._woken.clear()
            with self._trying():
                while self._waiting and self._shelf.may_write:
                    self._shelf.put(self._waiting.pop())  # the latest first
                    self._problem = ""
        for recording in self._held():
            with self._trying():
                self._shelf.put(recording)

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            with self._writing:
                yield
        except Exception as error:
            problem = str(error.strerror if isinstance(error, OSError) else error)
            if problem != self._problem:  # once, and no flood in the journal
                is_foreseen = isinstance(error, OSError | StationError)
                log.warning("A recording was not kept: %s", problem, exc_info=not is_foreseen)
            self._problem = problem
