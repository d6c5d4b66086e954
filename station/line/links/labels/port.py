"""Bytes to and from a printer, over TCP or a device. What is not delivered in time is never delivered."""

import fcntl
import os
import select
import socket
import stat
import struct
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from station.settings.printer import PrinterSettings

_GLANCE_S = 0.005


class Deadline:
    """Another thread may bring it forward."""

    def __init__(self, within_s: float) -> None:
        self._began = time.monotonic()
        self._within_s = within_s

    @property
    def left_s(self) -> float:
        return self._began + self._within_s - time.monotonic()

    def shorten_to(self, within_s: float) -> None:
        self._within_s = min(self._within_s, within_s)


class Port:
    def __init__(self, descriptor: int, can_answer: bool) -> None:
        self._descriptor, self.can_answer = descriptor, can_answer
        self._events = select.poll()

    @property
    def unsent_bytes(self) -> int:
        """What the kernel holds, and would go on trying to deliver."""
        try:
            return int(struct.unpack("i", fcntl.ioctl(self._descriptor, termios.TIOCOUTQ, bytes(4)))[0])
        except OSError:  # only a socket and a serial port can tell
            return 0

    def write(self, content: bytes, by: Deadline) -> None:
        """Returns once the other side has it all. A USB printer has, when it can take more."""
        while content or self.unsent_bytes or not self._is_ready(select.POLLOUT, 0):
            if by.left_s <= 0:
                raise TimeoutError
            if content and self._is_ready(select.POLLOUT, 0):
                with suppress(BlockingIOError):
                    content = content[os.write(self._descriptor, content) :]
            else:
                time.sleep(_GLANCE_S)

    def read(self, within_s: float) -> bytes:
        """Empty if nothing came."""
        if self._is_ready(select.POLLIN, within_s):
            with suppress(BlockingIOError):
                if content := os.read(self._descriptor, 4096):
                    return content
            time.sleep(min(within_s, _GLANCE_S))
        return b""

    def _is_ready(self, event: int, within_s: float) -> bool:
        self._events.register(self._descriptor, event)
        return bool(self._events.poll(1000 * within_s))


@contextmanager
def open_port(settings: PrinterSettings, folder: Path, within_s: float) -> Iterator[Port]:
    """Raises OSError."""
    address = settings.host_and_port
    with _connected(address, within_s) if address else _opened(folder / settings.address) as port:
        yield port


@contextmanager
def _connected(address: tuple[str, int], within_s: float) -> Iterator[Port]:
    with socket.create_connection(address, within_s) as connection:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = Port(connection.fileno(), can_answer=True)
        # Until all is delivered, closing discards the rest, as it does if the process is killed.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        yield port
        if not port.unsent_bytes:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 0, 0))


@contextmanager
def _opened(path: Path) -> Iterator[Port]:
    """Never created: an unplugged printer must not become a file."""
    is_device = stat.S_ISCHR(path.stat().st_mode)
    access = os.O_RDWR if is_device else os.O_WRONLY | os.O_APPEND
    descriptor = os.open(path, access | os.O_NONBLOCK | os.O_NOCTTY)
    port = Port(descriptor, can_answer=is_device)
    try:
        if os.isatty(descriptor):
            tty.setraw(descriptor, termios.TCSANOW)
            termios.tcflush(descriptor, termios.TCIFLUSH)
        yield port
    except termios.error as error:
        raise OSError(*error.args) from None
    finally:
        if port.unsent_bytes:
            with suppress(termios.error):
                termios.tcflush(descriptor, termios.TCOFLUSH)
        os.close(descriptor)
