"""Where the view's facts come from: the daemon's socket, the store, and the line's database."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from station.client.connection import Client
from station.client.messages import Status
from station.client.status_text import state_of
from station.records.line_database.reader import open_line_reader
from station.records.line_database.statuses import LeftStatus, left_statuses
from station.records.lookups import Lookups, open_lookups
from station.records.store.reader import Reader, open_reader
from station.records.units import Units, open_units
from station.standard.words import Words, say
from station.web.decided import Decided, decided_of
from station.web.hours import HourCounts
from station.web.poll import STALE_AFTER_S, Answer, Poll

_ANSWER_S = 5.0
_FIRST_ANSWERS_S = 3.0
_REST_PER_ASK = 10


@dataclass(frozen=True)
class Live:
    """One station now. It has a status only while that can be believed."""

    name: str
    simulated: bool
    status: Status | None = None
    heard_at: datetime | None = None
    problem: Words | None = None

    @property
    def state(self) -> str:
        return state_of(self.status) if self.status else "no answer"


class Sources:
    """`local` is the station that the folder holds, as its file describes it. An office has none.

    `serial_in` reads a label as the line does, which the view may not import.
    """

    def __init__(
        self, folder: Path, local: Live | None, postgres: str | None, serial_in: Callable[[str], str]
    ) -> None:
        self.serial_in = serial_in
        self._folder, self._local, self._postgres = folder, local, postgres
        self.counts = HourCounts()
        self.records = Poll(self._count)
        self._daemon = Poll(self._ask_daemon)
        self.line = Poll(self._ask_line)
        self.decided = Poll(self._ask_decided, _REST_PER_ASK)
        wanted = (self.records, True), (self.decided, True), (self._daemon, local), (self.line, postgres)
        self.polls: list[Poll[Any]] = [poll for poll, is_wanted in wanted if is_wanted]

    @contextmanager
    def watched(self) -> Iterator[None]:
        deadline = time.monotonic() + _FIRST_ANSWERS_S
        for poll in self.polls:
            poll.start()
        try:
            for poll in self.polls:
                poll.has_asked.wait(deadline - time.monotonic())
            yield
        finally:
            for poll in self.polls:
                poll.stop()

    def reader(self) -> AbstractContextManager[Reader]:
        return open_reader(self._folder) if self._postgres is None else open_line_reader(self._postgres)

    def units(self) -> AbstractContextManager[Units]:
        """The real ones. `on` gives the others."""
        return open_units(self._folder, self._postgres, simulated=False)

    def lookups(self) -> AbstractContextManager[Lookups]:
        return open_lookups(self._folder, self._postgres)

    def stations(self) -> list[Live]:
        answer = self.line.answer
        stations = {(each.station, each.simulated): _far_station(each, answer) for each in answer.value or ()}
        local = self._local and self._local_station(self._local)
        # One that was never heard here may run elsewhere, if the folder is a copy.
        if local and (local.heard_at or (local.name, local.simulated) not in stations):
            stations[local.name, local.simulated] = local
        return [stations[key] for key in sorted(stations)]

    def _local_station(self, configured: Live) -> Live:
        answer = self._daemon.answer
        if not (last := answer.value):
            return replace(configured, problem=answer.problem)
        return Live(last.station, last.simulated, None if answer.problem else last, answer.at, answer.problem)

    def _count(self) -> list[Words]:
        """Gives what a reader of the runs must be warned of."""
        with self.lookups() as lookups:
            self.counts.update(lookups)
        with self.reader() as reader:
            return reader.warnings()

    def _ask_decided(self) -> dict[bool, Decided]:
        """By whether they are simulated."""
        with self.units() as units:
            return {simulated: decided_of(units.on(simulated)) for simulated in (False, True)}

    def _ask_line(self) -> list[LeftStatus]:
        return left_statuses(self._postgres or "")

    def _ask_daemon(self) -> Status:
        with Client(self._folder, _ANSWER_S) as client:
            return client.status()


def _far_station(left: LeftStatus, answer: Answer[Any]) -> Live:
    heard_at = answer.at and answer.at - timedelta(seconds=left.age_s)
    silent = Live(left.station, left.simulated, None, heard_at, answer.problem)
    if answer.problem or left.age_s + answer.age_s > STALE_AFTER_S:
        return silent
    try:
        return replace(silent, status=Status.model_validate_json(left.status))
    except ValueError:
        return replace(silent, problem=say("Its status is from a newer release. Upgrade this view."))
