"""One lot, shared out among the nests, whether people load them or a handler does."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from station.client.connection import Client
from station.client.messages import EnterAmbient, SelectPlan
from station.proving.operator import OperatorSettings, OperatorStopped
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record

_ROOM = EnterAmbient(temperature_c=23, humidity_pct=45)


class Loader(Protocol):
    """Whoever serves one nest."""

    faults_injected: int

    def test(self, unit: Unit) -> None: ...

    def await_in_service(self) -> None: ...


def begin_shift(client: Client, plan: str) -> None:
    for request in (SelectPlan(plan=plan), _ROOM):
        if not (reply := client.request(request)).ok:
            raise UserError("{why}", why=reply.words)


class LotWork(ABC):
    """`auto` takes unit after unit, and `load_next` takes one. These are the demo screen's two keys."""

    _watches_while_idle = False

    def __init__(self, units: Iterable[Unit], auto: bool, verdict_shown_s: float = 0.0) -> None:
        self.auto = auto
        self.done = threading.Event()
        self.error: BaseException | None = None
        self.faults_injected = 0  # known once the work is over
        self._units = iter(units)
        self._verdict_shown_s = verdict_shown_s
        self._asked = self._in_hand = 0
        self._lock = threading.Lock()

    def load_next(self) -> None:
        self._asked = min(self._asked + 1, 2)

    def toggle_auto(self) -> None:
        self.auto = not self.auto

    def reset(self) -> None:
        """Before `at_work` is entered again. A unit that was in hand is set aside."""
        self.error, self._in_hand = None, 0
        self.done.clear()

    @abstractmethod
    def at_work(
        self, folder: Path, plan: str, settings: OperatorSettings, on_record: Callable[[Record], None]
    ) -> AbstractContextManager[None]:
        """The work goes on in other threads, and sets `done` when the lot is through or `error` is set."""

    def _wind_up(self, threads: Iterable[threading.Thread], loaders: Iterable[Loader]) -> None:
        self.done.set()
        for thread in threads:
            thread.join()
        self.faults_injected = sum(loader.faults_injected for loader in loaders)

    def _thread(self, target: Callable[..., None], *arguments: object) -> threading.Thread:
        def guarded() -> None:
            try:
                target(*arguments)
            except OperatorStopped:
                pass
            except Exception as error:
                self.error = self.error or error
                self.done.set()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _work(self, loader: Loader) -> None:
        while not self.done.is_set():
            if unit := self._take():
                loader.test(unit)
                with self._lock:
                    self._in_hand -= 1
                self.done.wait(self._verdict_shown_s if self.auto else 0)
            elif not self.done.wait(0.05) and (self._in_hand or self._watches_while_idle):
                loader.await_in_service()  # the other nest may be held for this one's golden run

    def _take(self) -> Unit | None:
        with self._lock:
            if not (self.auto or self._asked):
                return None
            self._asked = max(self._asked - 1, 0)
            unit = next(self._units, None)
            if unit:
                self._in_hand += 1
            elif not self._in_hand:
                self.done.set()
            return unit
