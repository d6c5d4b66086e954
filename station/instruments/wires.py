"""Bytes to and from an address, in waits short enough for the link to keep its own deadline.

pyvisa-py opens every address. Its ResourceManager is left out, since that is shared by the process and never
forgets a session. So is its socket's read, which spins once the peer has closed and has no true deadline.
"""

import os
import select
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from pyvisa import rname
from pyvisa.constants import InterfaceType, ResourceAttribute, StatusCode
from pyvisa.typing import VISARMSession
from pyvisa_py.sessions import Session  # type: ignore[import-untyped]

from station.background import begin
from station.clock import Clock
from station.instruments.prologix import PrologixWire
from station.instruments.wire import Wire

CHUNK_BYTES = 1 << 16
# A pulled cable is noticed in about 10 s, where the system's own figures would take hours.
TCP_OPTIONS = {"TCP_NODELAY": 1, "TCP_KEEPIDLE": 4, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 3}


def open_wire(address: str, timeout_s: float, clock: Clock, adapter: str | None = None) -> Wire:
    """Raises InvalidResourceName, or OSError."""
    name = rname.parse_resource_name(address)

    def attempt() -> Wire:
        try:
            if adapter and isinstance(name, rname.GPIBInstr):
                # Under a board's number, pyvisa-py would take the adapter for the Pi's own GPIB board too.
                link = replace(rname.parse_resource_name(adapter), board="own")  # type: ignore[call-arg]
                return PrologixWire(name, adapter, partial(_open, link, timeout_s, clock), timeout_s)
            return _open(name, timeout_s, clock)
        except Exception as error:  # pyvisa-py raises plain Exception
            raise OSError(str(error.__cause__ or error)) from None

    # In a thread, since neither a name lookup nor HiSLIP's greeting heeds the timeout.
    opened = begin(attempt, "instrument-open")
    try:
        return opened.result(timeout_s)
    except TimeoutError:
        opened.add_done_callback(_discard)
        raise TimeoutError("timed out") from None


def _discard(late: Future[Wire]) -> None:
    if not late.exception():
        late.result().close()


def _open(name: rname.ResourceName, timeout_s: float, clock: Clock) -> Wire:
    kind = Session.get_session_class(name.interface_type_const, name.resource_class)
    session = kind(VISARMSession(0), str(name), name, round(2000 * timeout_s))
    streams = name.resource_class in ("SOCKET", "INTFC") or name.interface_type_const == InterfaceType.asrl
    try:
        return StreamWire(session, clock) if streams else MessageWire(session)
    except Exception:
        session.close()
        raise


def _tune(connection: socket.socket) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for option, value in TCP_OPTIONS.items():
        if hasattr(socket, option):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)


class StreamWire:
    """A raw socket or a serial port, used through its file descriptor."""

    def __init__(self, session: Any, clock: Clock) -> None:
        self._session = session
        self._on_sent: Callable[[int], None] = lambda count: None
        if isinstance(session.interface, socket.socket):
            # pyvisa-py takes a refused connection for a success.
            if refusal := session.interface.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(os.strerror(refusal))
            _tune(session.interface)
            self._on_sent = clock.follow(session.interface)
        self._descriptor: int = session.interface.fileno()
        os.set_blocking(self._descriptor, False)
        self._readable = select.poll()
        self._readable.register(self._descriptor, select.POLLIN)

    def send(self, data: bytes, wait_s: float) -> int:
        try:
            self._on_sent(count := os.write(self._descriptor, data))
            return count
        except BlockingIOError:
            select.select([], [self._descriptor], [], wait_s)
            return 0

    def expect(self, within_s: float) -> None:
        """A stream delivers unasked."""

    def receive(self, wait_s: float) -> bytes:
        if not self._readable.poll(1000 * wait_s):
            return b""
        if data := os.read(self._descriptor, CHUNK_BYTES):
            return data
        raise ConnectionError("closed by the instrument")

    def close(self) -> None:
        self._session.close()


class MessageWire:
    """VXI-11, HiSLIP, USB or GPIB. A read cannot be resumed after a timeout, so a thread makes each whole."""

    def __init__(self, session: Any) -> None:
        self._session = session
        self._sockets = [part for part in vars(session.interface).values() if isinstance(part, socket.socket)]
        self._hung_up = select.poll()
        for connection in self._sockets:
            _tune(connection)
            self._hung_up.register(connection, getattr(select, "POLLRDHUP", select.POLLHUP))
        session.clear()  # ends an operation that an earlier connection left pending
        self._jobs: SimpleQueue[bytes | float | None] = SimpleQueue()  # write this, read so long, or close
        self._results: SimpleQueue[bytes | OSError] = SimpleQueue()
        self._worker = threading.Thread(target=self._work, name="instrument-wire", daemon=True)
        self._worker.start()

    def send(self, data: bytes, wait_s: float) -> int:
        self._jobs.put(data)
        return len(data)

    def expect(self, within_s: float) -> None:
        self._jobs.put(within_s)

    def receive(self, wait_s: float) -> bytes:
        try:
            result = self._results.get(timeout=wait_s)
        except Empty:
            if self._hung_up.poll(0):
                raise ConnectionError("closed by the instrument") from None
            return b""
        if isinstance(result, OSError):
            raise result
        return result

    def close(self) -> None:
        self._jobs.put(None)
        self._worker.join(0.03)
        for connection in self._sockets:  # frees a worker that is still reading
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            connection.close()

    def _work(self) -> None:
        try:
            while (job := self._jobs.get()) is not None:
                if isinstance(job, bytes):
                    self._write(job)
                else:
                    self._read(job)
        except Exception as error:  # each protocol has exceptions of its own
            self._results.put(OSError(str(error)))
        with suppress(Exception):
            self._session.close()

    def _write(self, data: bytes) -> None:
        self._session.set_attribute(ResourceAttribute.timeout_value, 10_000)
        _, status = self._session.write(data)
        if status < 0:
            raise OSError(status.name)

    def _read(self, within_s: float) -> None:
        self._session.set_attribute(ResourceAttribute.timeout_value, round(1000 * within_s))
        reply, status = b"", StatusCode.success_max_count_read
        while status == StatusCode.success_max_count_read:
            data, status = self._session.read(CHUNK_BYTES)
            reply += data
        if status >= 0:
            self._results.put(reply + b"\n")  # the protocol marks the end, so the line feed may be missing
        elif status != StatusCode.error_timeout:
            raise OSError(status.name)
