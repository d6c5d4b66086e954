"""A signal's request to exit, which waits for work that must not be left half done."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Interrupts(threading.local):
    """Signal handlers run in the main thread, so other threads never see a request."""

    exit_code: int | None = None
    is_waiting = False
    depth = 0


_interrupts = _Interrupts()


def interrupt(exit_code: int) -> None:
    """Raise SystemExit now, or at the end of the outermost `uninterrupted`."""
    _interrupts.exit_code = exit_code
    _interrupts.is_waiting = _interrupts.depth > 0
    if not _interrupts.is_waiting:
        exit_if_interrupted()


def exit_if_interrupted() -> None:
    """Call it before going on after a fault: one raised in a `finally` takes the place of SystemExit."""
    if _interrupts.exit_code is not None:
        raise SystemExit(_interrupts.exit_code)


def forget_interrupt() -> None:
    _interrupts.exit_code, _interrupts.is_waiting = None, False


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
