"""A server of the factory's, on a loopback port, that can be cut off and brought back."""

import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

HOST = "127.0.0.1"


class StandIn:
    """It serves from the moment that it is entered. Any thread may call any method."""

    def __init__(self, port: int = 0, log: Path | None = None) -> None:
        self._lock = threading.RLock()
        self._log = log
        self._listener = _bound(port)
        self.port: int = self._listener.getsockname()[1]
        self._connections: set[socket.socket] = set()
        self._accepting: threading.Thread | None = None
        self._silent = False
        self._switching = threading.RLock()

    def __enter__(self) -> Self:
        self.restore()
        return self

    def __exit__(self, *_: object) -> None:
        self.cut()
        self._listener.close()

    def cut(self, silently: bool = False) -> None:
        """Drop every connection, and refuse new ones. `silently` takes them, and hears nothing."""
        with self._switching:
            self._silent = silently
            if silently:
                self._listen()
            elif self._accepting:
                self._listener.shutdown(socket.SHUT_RDWR)
                self._accepting.join()
                self._listener.close()
                self._accepting, self._listener = None, _bound(self.port)  # or another program might take it
            for connection in list(self._connections):
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def restore(self) -> None:
        with self._switching:
            self._silent = False
            self._listen()

    def _converse(self, connection: socket.socket) -> None:
        raise NotImplementedError

    def _note(self, line: str) -> None:
        if self._log:
            with self._log.open("a", encoding="utf-8") as log:
                log.write(line + "\n")

    def _listen(self) -> None:
        if not self._accepting:
            self._listener.listen()
            self._accepting = threading.Thread(target=self._accept, args=(self._listener,), daemon=True)
            self._accepting.start()

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                connection, _ = listener.accept()
                self._connections.add(connection)
                threading.Thread(target=self._serve, args=(connection, self._silent), daemon=True).start()

    def _serve(self, connection: socket.socket, silent: bool) -> None:
        with connection, suppress(OSError):
            while silent and connection.recv(65536):
                pass
            if not silent:
                self._converse(connection)
        self._connections.discard(connection)


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        # By number, since Linux frees a port of its own choice when the listening stops.
        listener.bind((HOST, port or _free_port()))
    except OSError:
        listener.close()
        raise
    return listener


def _free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])
