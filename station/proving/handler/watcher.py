"""The person beside the handler, who sets the plan and sees the records. The arms learn nothing from this."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from station.client.connection import Client, Disconnected
from station.client.messages import Finished, Status
from station.proving.lot_work import begin_shift
from station.proving.operator import LONG_HOLD_S, OperatorSettings
from station.standard.record import Record

_RETRY_S = 0.1


class Watcher:
    def __init__(
        self,
        folder: Path,
        plan: str,
        settings: OperatorSettings,
        on_record: Callable[[Record], None],
        done: threading.Event,
    ) -> None:
        self._folder, self._plan, self._settings = folder, plan, settings
        self._on_record, self._done = on_record, done
        self._known: set[str] = set()  # the records that need not be waited for
        self._held_since: dict[str, float | None] = {}  # none, once it has been told
        self._client: Client | None = self._connect()

    def watch(self) -> None:
        while not self._done.is_set() or self._client:
            try:
                with self._client or self._connect() as client:
                    self._client = None
                    self._listen(client)
            except Disconnected:
                self._done.wait(_RETRY_S)

    def _connect(self) -> Client:
        with ExitStack() as on_failure:
            client = on_failure.enter_context(Client(self._folder))
            begin_shift(client, self._plan)
            client.subscribe()
            self._known = {run.id for run in client.status().recent}
            on_failure.pop_all()
        return client

    def _listen(self, client: Client) -> None:
        """A result can reach the handler before its record has come here."""
        last: set[str] | None = None
        while last is None or not last <= self._known:
            with suppress(TimeoutError):
                event = next(client.events(timeout_s=0.05))
                if isinstance(event, Finished):
                    self._known.add(event.record.id)
                    self._on_record(event.record)
                else:
                    self._tell_of_holds(event)
            if last is None and self._done.is_set():
                last = {run.id for run in client.status().recent}

    def _tell_of_holds(self, status: Status) -> None:
        now = time.monotonic()
        self._held_since = {
            why: self._held_since.get(why, now) for why in (str(h.words) for h in status.holds)
        }
        for why, since in self._held_since.items():
            if since and now - since > LONG_HOLD_S:
                self._held_since[why] = None
                self._settings.on_long_hold(why)
