"""The bench's socket as its clients use it: one JSON object a line, each request answered."""

import json
import socket
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

from station.sockets import short_address

SOCKET_NAME = "bench.sock"
_REPLY_TIMEOUT_S = 30.0


class Wire:
    def __init__(self, path: Path) -> None:
        self._lock = Lock()
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(_REPLY_TIMEOUT_S)
        try:
            with short_address(path) as address:
                self._socket.connect(address)
        except OSError as error:
            self._socket.close()
            reason = "no simulated bench is there. Start `station sim` on this folder"
            raise ConnectionError(error.errno, reason, str(path)) from None
        self._lines = self._socket.makefile("rb")

    def ask(self, request: str, /, **arguments: object) -> Any:
        """Raises ValueError for a request that the bench refuses, and OSError when the bench is gone."""
        with self._lock:
            try:
                self.send({"request": request, "arguments": arguments})
                reply = self.receive()
            except BaseException:  # its reply would be taken for the next request's
                self.hang_up()
                raise
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply["result"]

    def send(self, message: object) -> None:
        self._socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self) -> Any:
        line = self._lines.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the simulated bench has stopped")
        return json.loads(line)

    def wait_for_ever(self) -> None:
        self._socket.settimeout(None)

    def hang_up(self) -> None:
        """Wakes a thread that is waiting to receive."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.hang_up()
        self._socket.close()
        self._lines.close()
