"""Every message to and from an instrument, and every level of a pin, for as long as someone listens."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from station.whole_files import write_whole

FILE_NAME = "transcript.log"
MOST_BYTES = 8_000_000
_LINE_BYTES = 250  # what one takes of memory, besides its fields


class Line(NamedTuple):
    at: float
    who: str
    mark: str  # > for what is sent, < for what is received, and ! for an event
    fields: Sequence[str | bytes]
    after_s: float | None

    @property
    def size(self) -> int:
        return _LINE_BYTES + sum(map(len, self.fields))


class Transcript:
    """It keeps the latest lines in memory."""

    def __init__(self) -> None:
        self.size = 0
        self._lines: deque[Line] = deque()

    def add(self, line: Line) -> None:
        self._lines.append(line)
        self.size += line.size
        while self.size > MOST_BYTES:
            self.size -= self._lines.popleft().size

    def text(self, block: Callable[[bytes], str] = lambda data: f"<block of {len(data)} bytes>") -> str:
        def shown(line: Line) -> str:
            at = datetime.fromtimestamp(line.at, UTC).isoformat(timespec="microseconds")
            said = ";".join(each if isinstance(each, str) else block(each) for each in line.fields)
            took = "" if line.after_s is None else f"  [{1000 * line.after_s:.1f} ms]"
            return f"{at} {line.who:<16} {line.mark} {said.encode('unicode_escape').decode()}{took}\n"

        return "".join(map(shown, self._lines))


_listeners: set[Transcript] = set()
_lock = threading.Lock()


def note(who: str, mark: str, *fields: str | bytes, after_s: float | None = None) -> None:
    with _lock:
        for transcript in _listeners:
            transcript.add(Line(time.time(), who, mark, fields, after_s))


@contextmanager
def listening() -> Iterator[Transcript]:
    """To the whole process: what one nest does to a shared instrument may explain the other's fault."""
    with _lock:
        _listeners.add(transcript := Transcript())
    try:
        yield transcript
    finally:
        with _lock:
            _listeners.remove(transcript)


@contextmanager
def written_in(folder: Path) -> Iterator[None]:
    """However the block ends."""
    try:
        with listening() as transcript:
            yield
    finally:
        write_whole(folder / FILE_NAME, transcript.text())
