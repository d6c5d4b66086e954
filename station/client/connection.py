"""A blocking connection to the daemon, for the screen, a handler or an MES."""

import socket
from collections import deque
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from station.client.messages import (
    EVENTS,
    MAX_REQUEST_BYTES,
    Abort,
    Event,
    Finished,
    GetStatus,
    Reply,
    Request,
    Scan,
    Status,
    Subscribe,
)
from station.sockets import short_address
from station.standard.errors import Refusal, StationError

SOCKET_NAME = "station.sock"


class Disconnected(StationError):
    """No daemon answers, or it has gone. The client is closed: make a new one."""


class Client:
    """Connects at once to the daemon that serves `folder`. For one thread at a time."""

    def __init__(self, folder: str | PathLike[str], answer_timeout_s: float = 30.0) -> None:
        self._path = Path(folder) / SOCKET_NAME
        self._answer_timeout_s = answer_timeout_s
        self._unread = bytearray()
        self._events: deque[Status | Finished] = deque()
        self._subscribed = False
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(answer_timeout_s)
        try:
            with short_address(self._path) as address:
                self._socket.connect(address)
        except PermissionError:
            self.close()
            raise Disconnected(
                "This user may not open {path}. Join the group that owns it.", path=self._path
            ) from None
        except OSError:
            self.close()
            raise Disconnected(
                "No station answers at {path}. Start it with `station run`, or check --data.", path=self._path
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def request(self, message: Request) -> Reply:
        """Send a request and wait for its reply. A refusal is a reply whose `ok` is false."""
        if isinstance(message, GetStatus):
            raise TypeError("A Status answers GetStatus: call status().")
        self._send(message)
        self._subscribed |= isinstance(message, Subscribe)
        while not isinstance(answer := self._answer(), Reply):
            self._events.append(answer)
        return answer

    def status(self) -> Status:
        """The station's state now."""
        if self._subscribed:
            # Here the answer could not be told from an older Status that is still unread.
            with Client(self._path.parent, self._answer_timeout_s) as other:
                return other.status()
        self._send(GetStatus())
        answer = self._answer()
        if not isinstance(answer, Status):
            raise self._lost()
        return answer

    def scan(self, text: str, nest: str | None = None) -> Reply:
        return self.request(Scan(text=text, nest=nest))

    def abort(self, nest: str | None = None) -> Reply:
        return self.request(Abort(nest=nest))

    def subscribe(self) -> None:
        """Keep every event from now on for `events`."""
        if not self._subscribed:
            self.request(Subscribe())

    def events(self, timeout_s: float | None = None) -> Iterator[Status | Finished]:
        """Each event in order, for ever. Raises TimeoutError after `timeout_s` of silence."""
        self.subscribe()
        return self._stream(timeout_s)

    def _stream(self, timeout_s: float | None) -> Iterator[Status | Finished]:
        while True:
            event = self._events.popleft() if self._events else self._receive(timeout_s)
            if not isinstance(event, Reply):
                yield event

    def _send(self, message: Request) -> None:
        line = message.model_dump_json().encode() + b"\n"
        if len(line) > MAX_REQUEST_BYTES:
            raise Refusal("A request may not be longer than {limit} bytes.", limit=MAX_REQUEST_BYTES)
        try:
            self._socket.settimeout(self._answer_timeout_s)
            self._socket.sendall(line)
        except OSError:
            raise self._lost() from None

    def _answer(self) -> Event:
        try:
            return self._receive(self._answer_timeout_s)
        except TimeoutError:
            self.close()  # a late answer would be taken for the next request's
            raise Disconnected(
                "The station at {path} gave no answer in {seconds} s.",
                path=self._path,
                seconds=f"{self._answer_timeout_s:g}",
            ) from None

    def _receive(self, timeout_s: float | None) -> Event:
        while True:
            try:
                return EVENTS.validate_json(self._line(timeout_s))
            except ValidationError as error:
                first = error.errors()[0]
                if first["type"] == "union_tag_invalid" and not first["loc"]:
                    continue  # a newer station's event
                self.close()
                raise Disconnected(
                    "The station at {path} sent a message that this version cannot read.", path=self._path
                ) from error

    def _line(self, timeout_s: float | None) -> bytearray:
        while (end := self._unread.find(b"\n")) < 0:
            try:
                self._socket.settimeout(timeout_s)
                chunk = self._socket.recv(65536)
            except (TimeoutError, BlockingIOError):
                raise TimeoutError(f"The station sent nothing for {timeout_s} s.") from None
            except OSError:
                raise self._lost() from None
            if not chunk:
                raise self._lost()
            self._unread += chunk
        line = self._unread[:end]
        del self._unread[: end + 1]
        return line

    def _lost(self) -> Disconnected:
        self.close()
        return Disconnected("The connection to the station at {path} was lost.", path=self._path)
