"""The Modbus port. It has no login, so it is opened on one address, and talks to the listed peers alone."""

import logging
import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from station.settings.handler import HandlerSettings
from station.standard.words import Words, say

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 8
_RETRY_S = 1.0
_HEADER_BYTES = 6  # transaction, protocol, and the length of the rest
_LENGTHS = range(2, 255)


def _open_port(settings: HandlerSettings) -> socket.socket:
    assert settings.listen
    family = socket.AF_INET6 if ":" in settings.listen else socket.AF_INET
    return socket.create_server((settings.listen, settings.port), family=family)


def _cannot_listen(settings: HandlerSettings, error: OSError) -> Words:
    return say(
        "Modbus cannot listen on {address}, port {port}: {reason}. Check handler.listen and handler.port "
        "in station.toml, and the network.",
        address=settings.listen,
        port=settings.port,
        reason=os.strerror(error.errno) if error.errno else error,
    )


class Listener:
    """`answer` gets each whole frame, on its connection's own thread."""

    def __init__(self, settings: HandlerSettings, answer: Callable[[bytes], bytes]) -> None:
        self.error: OSError | None = None  # why the port is not open
        self.peer: str | None = None  # the latest that connected
        self.turned_away: str | None = None  # the latest stranger since a peer last connected
        self._settings, self._answer = settings, answer
        self._port: socket.socket | None = None
        self._connections: list[socket.socket] = []  # the one that has been silent longest is first
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="modbus", daemon=True)

    @property
    def problem(self) -> Words | None:
        return _cannot_listen(self._settings, error) if (error := self.error) else None

    def start(self) -> None:
        self._open()
        self._thread.start()

    def stop(self) -> None:
        with self._lock:
            self._stop.set()
            for each in filter(None, (self._port, *self._connections)):
                _hang_up(each)
        if self._thread.is_alive():
            self._thread.join(10)

    def _open(self) -> None:
        try:
            with self._lock:
                self._port, self.error = _open_port(self._settings), None
        except OSError as error:
            before, self.error = self.problem, error
            if self.problem != before:
                log.warning("%s", self.problem)

    def _run(self) -> None:
        while not self._port and not self._stop.wait(_RETRY_S):  # the network may come up after the station
            self._open()
        if port := self._port:
            with port:
                while not self._stop.is_set():
                    try:
                        connection, (address, *_) = port.accept()
                        self._admit(connection, address)
                    except OSError:
                        self._stop.wait(0.1)  # stopped, or out of descriptors for the moment

    def _admit(self, connection: socket.socket, address: str) -> None:
        if address not in self._settings.peers:
            if address != self.turned_away:
                log.warning("Modbus turned %s away: it is not among handler.peers.", address)
            self.turned_away = address
            connection.close()
            return
        self.peer, self.turned_away = address, None
        with self._lock:
            self._connections.append(connection)
            # A pulled cable leaves its connection open for ever, and must not keep the PLC out.
            if len(self._connections) > MAX_CONNECTIONS or self._stop.is_set():
                _hang_up(self._connections.pop(0))
        threading.Thread(target=self._serve, args=(connection,), name="modbus peer", daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        """What is not a Modbus frame ends the connection, since the next frame's start cannot be found."""
        try:
            with suppress(OSError), connection.makefile("rb") as stream:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while header := stream.read(_HEADER_BYTES):
                    length = int.from_bytes(header[4:])
                    if (
                        any(header[2:4])
                        or length not in _LENGTHS
                        or len(rest := stream.read(length)) < length
                    ):
                        break
                    if not self._move_last(connection):
                        break
                    connection.sendall(self._answer(header + rest))
        except Exception:  # the PLC connects again, so this must not hold the line
            log.exception("A Modbus request failed")
        finally:
            with self._lock, connection, suppress(ValueError):
                self._connections.remove(connection)

    def _move_last(self, connection: socket.socket) -> bool:
        """False for one that has been hung up on."""
        with self._lock:
            if self._stop.is_set() or connection not in self._connections:
                return False
            self._connections.remove(connection)
            self._connections.append(connection)
            return True


def _hang_up(each: socket.socket) -> None:
    with suppress(OSError):
        each.shutdown(socket.SHUT_RDWR)
