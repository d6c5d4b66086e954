"""Which runs get a label, and what the operator is told when one gets none."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from station.client.messages import Health
from station.line.job import UNIT
from station.line.links.labels.fields import fields_of
from station.line.links.labels.missed import MissedLabels
from station.line.links.labels.port import Deadline
from station.line.links.labels.printer import ANSWER_S, Printer
from station.line.links.labels.spooler import Spooler
from station.line.links.labels.template import PASS_LABEL, REPAIR_TICKET, Template
from station.line.links.link import LineAccess, Link
from station.records.store.standing import Standing
from station.records.store.store import Store
from station.settings.printer import PrinterSettings
from station.standard.errors import Refusal, StationFault
from station.standard.record import Record, Verdict
from station.standard.words import Words, say

log = logging.getLogger(__name__)

_ANSWERED, _AT_WORK = "labels.printer_that_answered", "labels.at_work"
_QUICKEST_RELOAD_S = 1.0  # no hand or handler changes a unit in less


class Labels(Link):
    def __init__(self, line: LineAccess, settings: PrinterSettings) -> None:
        self._line, self._settings, folder = line, settings, line.setup.folder
        self._templates = {Verdict.PASS: Template(folder, PASS_LABEL)}
        if settings.repair_tickets:
            self._templates[Verdict.FAIL] = Template(folder, REPAIR_TICKET)
        do = partial(line.store_writer.do, no_timeout=True)
        self._missed = do(MissedLabels)
        self._spooler = Spooler(
            Printer(
                settings, folder, has_answered=do(lambda store: store.recall(_ANSWERED)) == settings.address
            ),
            lambda: self._keep(lambda store: store.remember(_ANSWERED, settings.address)),
        )
        self._deadlines: dict[str, Deadline] = {}  # of each nest's latest label
        self._remarks: dict[str, Words] = {}  # by nest, until its next verdict

    def start(self) -> None:
        self._keep(self._begin_work)
        self._spooler.start()

    def stop(self) -> None:
        if self._spooler.stop():
            self._keep(lambda store: store.remember(_AT_WORK, ""))

    def health(self) -> Iterator[Health]:
        yield Health(name="printer", ok=not self._spooler.problem, detail=self._settings.address)

    def warnings(self) -> Iterator[Words]:
        yield from filter(None, (self._missed.warning, self._spooler.problem, *self._remarks.copy().values()))

    def run_ended(self, record: Record) -> None:
        self._remarks.pop(record.nest, None)
        if earlier := self._deadlines.pop(record.nest, None):  # it would be taken for this unit's
            earlier.shorten_to(_QUICKEST_RELOAD_S)
        if record.kind != UNIT or not record.verdict.is_judged:
            return
        by = self._deadlines[record.nest] = Deadline(self._settings.within_s)
        nest = self._line.nests[record.nest]
        reloaded = nest.closed and nest.occupant != record.serial

        def make() -> bytes:
            if record.verdict not in self._templates:
                return b""
            if reloaded:
                raise StationFault("Another unit was in the nest by then.")
            return self._templates[record.verdict].filled(fields_of(record))

        self._spooler.print(make, by, partial(self._ended, record))

    def reprint(self, serial: str, who: str | None) -> Future[Words]:
        record, printed = self._latest_pass(serial), Future[Words]()
        self._line.store_writer.do(
            lambda store: store.audit("label reprinted", who, f"{serial}, run {record.id}")
        )

        def ended(why: Words | None) -> None:
            self._ended(record, why)
            if why and not printed.done():
                printed.set_exception(StationFault("No label was printed. {why}", why=why))
            elif not why:
                printed.set_result(say("The label of {serial} is printed.", serial=serial))

        template = self._templates[Verdict.PASS]
        by = Deadline(self._settings.within_s)
        self._spooler.print(lambda: template.filled(fields_of(record, reprint=True)), by, ended)
        return printed

    def _latest_pass(self, serial: str) -> Record:
        history = self._line.store_writer.history(serial)
        if not (latest := history.latest) or history.standing is not Standing.GOOD:
            raise Refusal("{serial} gets no label. {why}", serial=serial, why=history.why[-1])
        record = self._line.store_writer.do(lambda store: store.run(latest.id))
        if record is None or record.simulated != self._line.setup.station.simulated:
            raise Refusal(
                "This station does not hold the PASS of {serial}, which is from {station}.",
                serial=serial,
                station=latest.station,
            )
        return record

    def _ended(self, record: Record, why: Words | None) -> None:
        serial = record.serial
        if why:
            log.warning("Nothing was printed for %s. %s", serial, why)
        elif (remark := self._remarks.get(record.nest)) and remark.values["serial"] == serial:
            self._remarks.pop(record.nest, None)
        if why and record.verdict is Verdict.PASS:
            self._keep(lambda store: self._missed.add(store, serial, why))
        elif serial in self._missed:
            self._keep(lambda store: self._missed.remove(store, serial))
        if why and (why != self._spooler.problem or record.verdict is Verdict.FAIL):
            self._remarks[record.nest] = say(
                "Nothing was printed for {serial}. {why}", serial=serial, why=why
            )

    def _begin_work(self, store: Store) -> None:
        """A crash may have lost the labels of the last few seconds before it."""
        recent = self._line.store_writer.totals.recent if store.recall(_AT_WORK) else []
        ends = [run.started_at.timestamp() + run.duration_s for run in recent]
        unsure: dict[str, list[str]] = {}
        for run, end in zip(recent, ends, strict=True):
            is_late = max(ends) - end < self._settings.within_s + 2 * ANSWER_S
            if (
                is_late
                and run.kind == UNIT
                and run.verdict is Verdict.PASS
                and run.serial not in self._missed
            ):
                unsure.setdefault(run.nest, []).append(run.serial)
        for nest, serials in unsure.items():
            self._remarks[nest] = say(
                "The station was cut off. Check that {serial} has its label.", serial=", ".join(serials)
            )
            store.audit("label in doubt", None, ", ".join(serials))
        store.remember(_AT_WORK, "yes")

    def _keep(self, task: Callable[[Store], object]) -> None:
        with suppress(StationFault):  # the line is held for the disk by then
            self._line.store_writer.do(task)
