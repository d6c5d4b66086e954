"""The one place that handles Ctrl-C, SIGTERM and SIGHUP. Each of them ends a process by way of its clean-up.

A command runs inside `ending_on_signals`, and gets SystemExit. A server waits on `stop_descriptor`.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Interrupts(threading.local):
    """Signal handlers run in the main thread, so other threads never see a request."""

    exit_code: int | None = None
    is_waiting = False
    depth = 0


_interrupts = _Interrupts()


@contextmanager
def handling_signals(handler: Callable[[int, object], None]) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in _ENDING}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextmanager
def stop_descriptor() -> Iterator[int]:
    """A file descriptor that becomes readable at once, whichever thread the signal lands on."""
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    before = signal.set_wakeup_fd(writable)
    try:
        with handling_signals(lambda *_: None):
            yield readable
    finally:
        signal.set_wakeup_fd(before)
        os.close(readable)
        os.close(writable)


@contextmanager
def ending_on_signals() -> Iterator[None]:
    """A signal raises SystemExit at once, or at the end of the outermost `uninterrupted`."""

    def end(number: int, _: object) -> None:
        ignore_signals()  # a second Ctrl-C must not cut the clean-up short
        _interrupts.exit_code, _interrupts.is_waiting = 128 + number, _interrupts.depth > 0
        if not _interrupts.is_waiting:
            exit_if_interrupted()

    try:
        with handling_signals(end):
            yield
            exit_if_interrupted()
    finally:
        _interrupts.exit_code, _interrupts.is_waiting = None, False


def ignore_signals() -> None:
    """Until `ending_on_signals` is left."""
    for number in _ENDING:
        signal.signal(number, signal.SIG_IGN)


def leave_signals_to_parent() -> None:
    """For a pool's worker, which its parent ends with SIGTERM. No handler is sure to run in an idle one."""
    ignore_signals()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def exit_if_interrupted() -> None:
    """Call it before going on after a fault: one raised in a `finally` takes the place of SystemExit."""
    if _interrupts.exit_code is not None:
        raise SystemExit(_interrupts.exit_code)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """If the work fails, its fault is raised in place of the exit."""
    _interrupts.depth += 1
    try:
        yield
    finally:
        _interrupts.depth -= 1
    if _interrupts.is_waiting and not _interrupts.depth:
        _interrupts.is_waiting = False
        exit_if_interrupted()
