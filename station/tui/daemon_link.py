"""The screen's side of the socket. Its threads do all the waiting, and the screen only reads the result."""

from collections import deque
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread

from station.client.connection import Client, Disconnected
from station.client.messages import Abort, Reply, Request, Status
from station.standard.errors import StationError
from station.standard.words import Words, say

SILENCE_S = 3.5  # the daemon speaks at least every 2 s
_RETRY_S = 0.3
_ANSWER_S = 10.0


class Link:
    def __init__(self, folder: Path) -> None:
        self.status: Status | None = None  # none while no daemon is heard
        self.trouble: Words | None = None  # why not
        self.replies: deque[tuple[Request, Reply]] = deque()
        self._folder = folder
        self._requests: SimpleQueue[Request | None] = SimpleQueue()
        self._closed = Event()
        self._connections = 0

    def open(self) -> None:
        Thread(target=self._watch, daemon=True).start()
        Thread(target=self._send_in_order, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._requests.put(None)

    def send(self, request: Request) -> None:
        if isinstance(request, Abort):  # it must not wait behind anything
            Thread(target=self._send_alone, args=[request], daemon=True).start()
        else:
            self._requests.put(request)

    def _watch(self) -> None:
        while not self._closed.is_set():
            try:
                self._follow()
            except Disconnected as error:
                self.trouble = error.words
            except TimeoutError:
                self.trouble = say("The station has fallen silent.")
            finally:
                self.status = None
            self._closed.wait(_RETRY_S)

    def _follow(self) -> None:
        with Client(self._folder, SILENCE_S) as client:
            self._connections += 1
            for event in client.events(SILENCE_S):
                if self._closed.is_set():
                    return
                if isinstance(event, Status):
                    self.status = event

    def _send_in_order(self) -> None:
        client, made_for = None, 0
        while request := self._requests.get():
            if self.status is None:
                # Never kept for later: by then another unit may be in the nest.
                self._failed(request, say("Not sent: there is no connection to the station."))
                continue
            try:
                if client is None or made_for != self._connections:
                    if client:
                        client.close()
                    client, made_for = Client(self._folder, _ANSWER_S), self._connections
                self.replies.append((request, client.request(request)))
            except StationError as error:
                made_for = 0
                self._failed(request, error.words)
        if client:
            client.close()

    def _send_alone(self, request: Request) -> None:
        try:
            with Client(self._folder, _ANSWER_S) as client:
                self.replies.append((request, client.request(request)))
        except Disconnected as error:
            self._failed(request, error.words)

    def _failed(self, request: Request, why: Words) -> None:
        self.replies.append((request, Reply(ok=False, words=why)))
