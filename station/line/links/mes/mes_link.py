"""The MES as the line sees it. Only the check can hold the line: results wait in the store."""

from collections.abc import Iterator
from concurrent.futures import Future

from station.client.messages import Health, Hold
from station.line.job import Job
from station.line.links.link import LineAccess, Link
from station.line.links.mes.client import MesClient, host_of
from station.line.links.mes.gate import Gate
from station.line.links.mes.poster import Poster
from station.settings.mes import MesSettings
from station.standard.record import Record
from station.standard.words import Words, say


class Mes(Link):
    def __init__(self, line: LineAccess, settings: MesSettings) -> None:
        client = MesClient(settings, line.setup.folder)
        self._host = host_of(settings.check_url or settings.result_url or "")
        self._gate = Gate(line, settings, client, settings.check_url) if settings.check_url else None
        self._poster: Poster | None = None
        if url := settings.result_url:
            self._poster = line.store_writer.do(
                lambda store: Poster(store, client, url, settings.timeout_s, line.setup.station.name),
                no_timeout=True,
            )
        self._parts = [part for part in (self._gate, self._poster) if part]

    def start(self) -> None:
        for part in self._parts:
            part.start()

    def stop(self) -> None:
        for part in self._parts:
            part.stop()

    def health(self) -> Iterator[Health]:
        yield Health(name="mes", ok=not [*self.holds(), *self.warnings()], detail=self._host)

    def holds(self) -> Iterator[Hold]:
        if self._gate and (fault := self._gate.fault) and not self._gate.runs_despite(fault):
            yield Hold(words=fault.words, cleared_by="itself")

    def warnings(self) -> Iterator[Words]:
        if self._gate and (fault := self._gate.fault) and self._gate.runs_despite(fault):
            yield say("Units are tested without asking the MES. {why}", why=fault.words)
        if self._poster and (problem := self._poster.problem):
            yield problem

    def ask(self, job: Job) -> Future[None] | None:
        return self._gate.ask(job) if self._gate else None

    def run_ended(self, record: Record) -> None:
        if self._poster:
            self._poster.wake()
