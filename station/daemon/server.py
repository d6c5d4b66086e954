"""The Unix socket. Each client has threads of its own, so that none can hold up a test or another client."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from station.client.messages import (
    MAX_REQUEST_BYTES,
    REQUESTS,
    Event,
    Finished,
    GetStatus,
    Reply,
    Status,
    Subscribe,
)
from station.clock import REAL_TIME
from station.line.line import Order
from station.sockets import short_address
from station.standard.record import Record
from station.standard.words import say

log = logging.getLogger(__name__)

MAX_CLIENTS = 32
MAX_UNREAD_RUNS = 100
REQUESTS_PER_S = 200  # beyond a burst of as many, a client is slowed to this
_SEND_TIMEOUT_S = 5.0
_HEARTBEAT_S = 1.5
_MERGE_S = 0.08


class Server:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._clients: set[_Client] = set()
        self._listener = socket.socket(socket.AF_UNIX)

    def open(self, status: Callable[[], Status], handle: Callable[[Order], Reply]) -> None:
        """Only the fixture's owner may call it, since it takes the place of any socket that is there."""
        self._path.unlink(missing_ok=True)
        with short_address(self._path) as address:
            self._listener.bind(address)
        self._path.chmod(0o660)
        self._listener.listen(MAX_CLIENTS)
        threading.Thread(target=self._accept, args=(status, handle), name="socket", daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            if self._listener.getsockname():  # or else the path is another daemon's
                self._listener.shutdown(socket.SHUT_RDWR)
                self._path.unlink()
        self._listener.close()
        deadline = time.monotonic() + 1
        while any(client.runs for client in list(self._clients)) and time.monotonic() < deadline:
            time.sleep(0.01)
        for client in list(self._clients):
            client.hang_up()

    def changed(self) -> None:
        for client in list(self._clients):
            client.news.set()

    def stored(self, record: Record) -> None:
        for client in list(self._clients):
            client.offer(record)

    def _accept(self, status: Callable[[], Status], handle: Callable[[Order], Reply]) -> None:
        while self._listener.fileno() >= 0:
            try:
                connection, _ = self._listener.accept()
            except OSError:
                time.sleep(0.1)  # closed, or out of descriptors for the moment
                continue
            if len(self._clients) >= MAX_CLIENTS:
                log.warning("A client was turned away: %d are connected.", MAX_CLIENTS)
                connection.close()
                continue
            client = _Client(connection, status, handle)
            self._clients.add(client)
            threading.Thread(target=self._serve, args=(client,), name="client", daemon=True).start()

    def _serve(self, client: "_Client") -> None:
        try:
            client.serve()
        except Exception:  # it costs this client its connection, and must not hold the line
            log.exception("A client's request failed")
        finally:
            self._clients.discard(client)


class _Client:
    def __init__(
        self, connection: socket.socket, status: Callable[[], Status], handle: Callable[[Order], Reply]
    ) -> None:
        self.news = threading.Event()
        self.runs: deque[Record] = deque()
        self._connection, self._status, self._handle = connection, status, handle
        self._sending = threading.Lock()
        self._subscribed = self._gone = False
        connection.settimeout(_SEND_TIMEOUT_S)

    def serve(self) -> None:
        unread, allowed_at = b"", 0.0
        with self._connection, suppress(OSError):
            try:
                while chunk := self._receive():
                    *lines, unread = (unread + chunk).split(b"\n")
                    for line in lines:
                        allowed_at = max(allowed_at, time.monotonic() - 1) + 1 / REQUESTS_PER_S
                        REAL_TIME.sleep_until(allowed_at)
                        if len(line) >= MAX_REQUEST_BYTES:
                            unread = line
                            break
                        self._answer(line)
                    if len(unread) >= MAX_REQUEST_BYTES:
                        words = say(
                            "A request may not be longer than {limit} bytes.", limit=MAX_REQUEST_BYTES
                        )
                        self._send(Reply(ok=False, words=words))
                        return
            finally:
                self.hang_up()

    def offer(self, record: Record) -> None:
        if len(self.runs) >= MAX_UNREAD_RUNS:
            self.hang_up()
        elif self._subscribed:
            self.runs.append(record)
            self.news.set()

    def hang_up(self) -> None:
        self._gone = True
        self.news.set()
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def _receive(self) -> bytes:
        while True:
            with suppress(TimeoutError):  # a client may be silent for ever
                return self._connection.recv(MAX_REQUEST_BYTES)

    def _answer(self, line: bytes) -> None:
        try:
            request = REQUESTS.validate_json(line)
        except ValidationError as error:
            first = error.errors()[0]  # its type and place alone: the request may hold a secret
            why = f"{'.'.join(map(str, first['loc']))} {first['type']}".strip()
            self._send(Reply(ok=False, words=say("The request cannot be read: {why}.", why=why)))
            return
        if isinstance(request, GetStatus):
            self._send(self._status())
        elif isinstance(request, Subscribe):
            first_time, self._subscribed = not self._subscribed, True
            self._send(Reply(ok=True))
            if first_time:
                threading.Thread(target=self._publish, name="subscriber", daemon=True).start()
        else:
            self._send(self._handle(request))

    def _publish(self) -> None:
        sent, sent_at = None, 0.0
        try:
            while not self._gone:
                self.news.clear()
                while self.runs:
                    self._send(Finished(record=self.runs[0]))
                    self.runs.popleft()
                wait_s = sent_at + _MERGE_S - time.monotonic()
                if wait_s > 0:  # news within this time is merged, but a stored run goes at once
                    self.news.wait(wait_s)
                    continue
                status = self._status()
                if status != sent or time.monotonic() - sent_at >= _HEARTBEAT_S:
                    self._send(status)
                    sent, sent_at = status, time.monotonic()
                self.news.wait(sent_at + _HEARTBEAT_S - time.monotonic())
        except OSError:
            log.info("A client that stopped reading was dropped.")
        finally:
            self.hang_up()

    def _send(self, event: Event) -> None:
        line = event.model_dump_json().encode() + b"\n"
        with self._sending:
            self._connection.sendall(line)
