"""Reading from a disk that may hang. A call that hangs cannot be broken off, so a thread makes it."""

import errno
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")

TIMEOUT_S = 20.0
_BATCH = 50


def patiently(read: Callable[[], Iterable[Item]]) -> Iterator[Item]:
    """What `read` gives. It raises what that raises, and TimeoutError after a long silence."""
    batches: queue.Queue[list[Item] | Exception] = queue.Queue(2)
    unwanted = threading.Event()

    def work() -> None:
        try:
            items = iter(read())
            while not unwanted.is_set():
                batch: list[Item] = []
                try:
                    batch.extend(islice(items, _BATCH))
                finally:
                    if batch:  # what came before an error counts too
                        hand_over(batch)
                if not batch:
                    hand_over([])
                    break
        except Exception as error:
            hand_over(error)

    def hand_over(batch: list[Item] | Exception) -> None:
        while not unwanted.is_set():
            with suppress(queue.Full):
                batches.put(batch, timeout=0.2)
                break

    threading.Thread(target=work, name="other disk", daemon=True).start()
    try:
        while batch := batches.get(timeout=TIMEOUT_S):
            if isinstance(batch, Exception):
                raise batch
            yield from batch
    except queue.Empty:
        raise TimeoutError(errno.ETIMEDOUT, "the disk does not answer") from None
    finally:
        unwanted.set()
