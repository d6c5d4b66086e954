"""The real screen on a pseudo-terminal, and the memory and files that a process uses."""

import fcntl
import os
import struct
import subprocess
import termios
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

from station.proving.processes import command_line

_KEPT_BYTES = 2**16


class Screen:
    def __init__(self, process: subprocess.Popen[bytes], terminal: int) -> None:
        self.process = process
        self._drawn = b""
        self.reader = threading.Thread(target=self._read, args=(terminal,), daemon=True)
        self.reader.start()

    def has_drawn(self, text: str) -> bool:
        return self.process.poll() is None and text.encode() in self._drawn

    def _read(self, terminal: int) -> None:
        with suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(terminal, _KEPT_BYTES):
                self._drawn = self._drawn[-_KEPT_BYTES:] + chunk


@contextmanager
def screen_on(folder: Path) -> Iterator[Screen]:
    """As on the Linux console, at 80 × 24."""
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    environment = os.environ | {"TERM": "linux", "LINES": "24", "COLUMNS": "80"}
    command = command_line(folder, "ui")
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        screen = Screen(process, ours)
        try:
            yield screen
        finally:
            process.kill()
            screen.reader.join()
            os.close(ours)


class Usage(NamedTuple):
    memory_mb: float
    open_files: float


def usage_of(pid: int) -> Usage:
    """The memory is its own alone. The kernel drops a library's pages at will, which could hide a leak."""
    process = Path(f"/proc/{pid}")
    _, resident, of_files = map(int, (process / "statm").read_text().split()[:3])
    memory_mb = (resident - of_files) * os.sysconf("SC_PAGE_SIZE") / 2**20
    return Usage(memory_mb, len(list((process / "fd").iterdir())))


def first_and_last(samples: list[Usage]) -> tuple[Usage, Usage]:
    """The medians of the first and the last tenth, which no passing reconnection moves."""
    tenth = max(len(samples) // 10, 1)
    first, last = (
        Usage(*map(median, zip(*part, strict=True))) for part in (samples[:tenth], samples[-tenth:])
    )
    return first, last
