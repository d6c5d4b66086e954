"""An operator for each nest, who between them work through one lot."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from station.client.connection import Client
from station.client.messages import EnterAmbient, Finished, SelectPlan
from station.proving.operator import Operator, OperatorSettings, OperatorStopped
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record

_ROOM = EnterAmbient(temperature_c=23, humidity_pct=45)


class Operators:
    """`auto` takes unit after unit, and `load_next` takes one. These are the demo screen's two keys."""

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

    @contextmanager
    def at_work(
        self, folder: Path, plan: str, settings: OperatorSettings, on_record: Callable[[Record], None]
    ) -> Iterator[None]:
        with ExitStack() as stack:
            hands, listener = stack.enter_context(Hands(folder)), stack.enter_context(Client(folder))
            for request in (SelectPlan(plan=plan), _ROOM):
                if not (reply := listener.request(request)).ok:
                    raise UserError("{why}", why=reply.words)
            golden_in_use = threading.Lock()
            operators = {
                nest.name: Operator(
                    nest.name, stack.enter_context(Client(folder)), hands, settings, golden_in_use, self.done
                )
                for nest in listener.status().nests
            }
            listener.subscribe()
            threads = [self._thread(self._listen, listener, operators, on_record)]
            threads += [self._thread(self._work, operator) for operator in operators.values()]
            try:
                yield
            finally:
                self.done.set()
                for thread in threads:
                    thread.join()
                self.faults_injected = sum(operator.faults_injected for operator in operators.values())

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

    def _listen(
        self, client: Client, operators: dict[str, Operator], on_record: Callable[[Record], None]
    ) -> None:
        while not self.done.is_set():
            with suppress(TimeoutError):
                for event in client.events(timeout_s=0.05):
                    if isinstance(event, Finished):
                        on_record(event.record)
                        operators[event.record.nest].finished.put(event.record)
                    if self.done.is_set():
                        return

    def _work(self, operator: Operator) -> None:
        while not self.done.is_set():
            if unit := self._take():
                operator.test(unit)
                with self._lock:
                    self._in_hand -= 1
                self.done.wait(self._verdict_shown_s if self.auto else 0)
            elif not self.done.wait(0.05) and self._in_hand:
                operator.await_in_service()  # the other nest may be held for this one's golden run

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
