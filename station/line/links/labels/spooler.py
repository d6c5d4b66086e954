"""The thread that prints. Its queue is in memory alone, so that no label outlives a restart."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from station.line.links.labels.port import Deadline
from station.line.links.labels.printer import Printer
from station.standard.errors import StationFault
from station.standard.words import Words, say

log = logging.getLogger(__name__)

LOOK_EVERY_S = 2.0
_LONGEST_WAIT_S = 60.0
_STOP_WAIT_S = 3.0


@dataclass(frozen=True)
class _Order:
    make: Callable[[], bytes]  # empty where there is nothing to print
    by: Deadline
    on_end: Callable[[Words | None], None]


class Spooler:
    def __init__(self, printer: Printer, on_first_answer: Callable[[], None]) -> None:
        self.problem: Words | None = None
        self._printer, self._on_first_answer = printer, on_first_answer
        self._has_answered = bool(printer.gives_status)
        self._last_printed: _Order | None = None
        self._look_at, self._look_every_s = 0.0, LOOK_EVERY_S / 2
        self._orders: SimpleQueue[_Order | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="labels", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> bool:
        """Returns whether every label was dealt with."""
        self._orders.put(None)
        if self._thread.is_alive():
            self._thread.join(_STOP_WAIT_S)
        return not self._thread.is_alive()

    def print(self, make: Callable[[], bytes], by: Deadline, on_end: Callable[[Words | None], None]) -> None:
        """`on_end` gets why it was not printed, or None. It is called again if the label is found stuck."""
        self._orders.put(_Order(make, by, on_end))

    def _work(self) -> None:
        self._look()
        while True:
            try:
                order = self._orders.get(timeout=max(self._look_at - time.monotonic(), 0))
            except Empty:
                self._look()
                continue
            if order is None:
                return
            self._print(order)

    def _look(self) -> None:
        cancelled = self._printer.cancelled
        why = self._attempt(self._printer.look)
        if self._last_printed and self._printer.cancelled > cancelled:
            self._last_printed.on_end(why)
        self._last_printed = None
        # A printer that seems mute may only have been out of paper, so it is asked again, ever less often.
        is_mute = self._printer.gives_status is False and not why
        self._look_every_s = min(2 * self._look_every_s, _LONGEST_WAIT_S) if is_mute else LOOK_EVERY_S
        self._look_at = time.monotonic() + self._look_every_s

    def _print(self, order: _Order) -> None:
        label = bytearray()
        why = _failure_of(lambda: label.extend(order.make()))
        if label:
            why = self._attempt(lambda: self._printer.print(bytes(label), order.by))
            self._last_printed = None if why else order
            if why or self._printer.gives_status:
                self._look_at = time.monotonic() + LOOK_EVERY_S
        order.on_end(why)

    def _attempt(self, action: Callable[[], None]) -> Words | None:
        problem = _failure_of(action)
        if problem != self.problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s", problem or "The printer works again.")
        self.problem = problem
        if self._printer.gives_status and not self._has_answered:
            self._has_answered = True
            self._on_first_answer()
        return problem


def _failure_of(action: Callable[[], None]) -> Words | None:
    try:
        action()
    except StationFault as fault:
        return fault.words
    except Exception as error:  # the thread must outlive it
        log.exception("Printing failed")
        return say("The station's software failed: {cause}", cause=repr(error))
    return None
