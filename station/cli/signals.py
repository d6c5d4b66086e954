"""Ending a command that drives the bench by way of its clean-up, whichever signal comes."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from station.interrupts import exit_if_interrupted, forget_interrupt, interrupt

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def ending_on_signals() -> Iterator[None]:
    def end(number: int, _: object) -> None:
        ignore_signals()  # a second Ctrl-C must not cut the clean-up short
        interrupt(128 + number)

    before = {number: signal.signal(number, end) for number in _ENDING}
    try:
        yield
        exit_if_interrupted()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        forget_interrupt()


def ignore_signals() -> None:
    """Until `ending_on_signals` is left."""
    for number in _ENDING:
        signal.signal(number, signal.SIG_IGN)
