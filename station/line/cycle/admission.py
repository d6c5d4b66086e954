"""From a scan to a job in a nest, or to the reason why not. The line calls it under its lock."""

import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Literal, Protocol

from station.client.messages import Notice, Study
from station.line.cycle.nest import UNKNOWN, Nest
from station.line.cycle.retests import rule
from station.line.cycle.shift import Shift, of_lot, one_of
from station.line.job import GOLDEN, UNIT, Job
from station.line.scans.labels import Command, Label, read_label
from station.line.service.readiness import Held, Readiness
from station.line.storage.store_writer import StoreWriter
from station.records.store.standing import History
from station.settings.setup import GOLDEN_PLAN, Setup
from station.standard.errors import Refusal, StationError, StationFault
from station.standard.record import Record, Verdict
from station.standard.words import Words, say

Outcome = Literal["accepted", "ignored", "refused"]


class _DoubleRead(Exception):
    pass


class _Link(Protocol):
    def ask(self, job: Job) -> Future[None] | None: ...

    def reprint(self, serial: str, who: str | None) -> Future[Words] | None: ...


class Admission:
    def __init__(
        self,
        setup: Setup,
        nests: dict[str, Nest],
        store_writer: StoreWriter,
        readiness: Readiness,
        links: Sequence[_Link],
    ) -> None:
        self._setup, self._nests, self._store_writer, self._readiness = setup, nests, store_writer, readiness
        self._rules, self._links = setup.station.line, links
        self.shift = Shift.resumed(setup, store_writer.do(lambda store: store.recall("shift")))
        self.notice: Notice | None = None
        self._objection: tuple[Job, Words, float] | None = None
        self._next_nests: dict[str | None, tuple[str, float]] = {}  # by the nest that the scanner serves
        self._reprints_next: dict[str | None, float] = {}  # likewise

    @property
    def awaiting_approval(self) -> Words | None:
        objection = self._objection
        return objection[1] if objection and self._is_fresh(objection[2]) else None

    @property
    def plan(self) -> str:
        """The chosen plan, or the line's own while that one may not pass a unit."""
        is_allowed = self.shift.plan in self._readiness.production_plans
        return self.shift.plan if is_allowed else self._rules.plan

    def scan(self, text: str, nest: str | None) -> Notice:
        source = nest
        if (chosen := self._next_nests.get(source)) and self._is_fresh(chosen[1]):
            nest = chosen[0]
        try:
            label = self._read(text, nest)
            asked_at = self._reprints_next.pop(source, None)
            if isinstance(label, Label) and asked_at is not None and self._is_fresh(asked_at):
                self._cancel_unloaded(nest)
                label = Command("reprint", label.serial)
            if isinstance(label, Command):
                return self.tell("accepted", self.apply_command(label, source), source)
            self._next_nests.pop(source, None)
            nest = self._nest_named(nest).name
            return self.tell("accepted", self._take(label, self._nests[nest]), nest)
        except _DoubleRead:
            return self.tell("ignored", say("The same label was read twice."), nest)
        except StationError as error:
            return self.refuse(error, nest)

    def apply_command(self, command: Command, source: str | None = None) -> Words:
        if command.name == "nest":
            if source is not None:
                self._nest_named(source)
            nest = one_of(command.value, list(self._nests))
            self._next_nests[source] = nest, time.monotonic()
            return say("The next scan is for nest {nest}.", nest=nest)
        if command.name == "reprint":
            return self._reprint_by_code(command.value, source)
        shift, words = self.shift.after(command, self._setup)
        if shift.plan != self.shift.plan:
            detail = f"{shift.plan}, in place of {self.shift.plan}"
            self._store_writer.do(lambda store: store.audit("plan chosen", shift.operator, detail))
        self._store_writer.do(lambda store: store.remember("shift", shift.model_dump_json()))
        self.shift = shift
        return words

    def study(self, request: Study) -> Words:
        label = read_label(request.serial, self._setup.products.values())
        if not isinstance(label, Label):
            raise Refusal("A study needs a unit's serial.")
        plan, nest = one_of(request.plan, self._setup.unit_plans), self._nest_named(request.nest)
        job = self._job(request.kind, label, plan, nest)
        return self._admit(replace(job, operator=request.operator or job.operator, chamber=request.chamber))

    def approve(self, supervisor: str) -> Words:
        """Overrule the objection to the latest scan or, without one, clear the holds."""
        if self._objection and self.awaiting_approval:
            job, objection, _ = self._objection
            self._require_admissible(job)
            self._store_writer.do(lambda store: store.audit("run allowed", supervisor, str(objection)))
            return self.tell("accepted", self._admit(job), job.nest).words
        if not self._store_writer.nest_holds():
            raise Refusal("Nothing awaits a supervisor.")
        self._store_writer.clear_nest_holds(supervisor)
        return say("{name} has cleared the hold.", name=supervisor)

    def reprint(self, text: str, who: str | None) -> Future[Words]:
        label = read_label(text, self._setup.products.values())
        if not isinstance(label, Label):
            raise Refusal("A reprint needs a unit's serial.")
        if any(nest.job and nest.job.serial == label.serial for nest in self._nests.values()):
            raise Refusal("{serial} is being tested. Wait for its verdict.", serial=label.serial)
        for link in self._links:
            if printed := link.reprint(label.serial, who or self.shift.operator):
                return printed
        raise Refusal("This station has no label printer.")

    def drop_refused(self) -> bool:
        """End a scan that the MES has refused since, if any. One at a time, so that each notice is seen."""
        for nest in self._nests.values():
            if nest.waiting and (why := nest.waiting.refusal):
                nest.waiting = None
                self.refuse(why, nest.name)
                return True
        return False

    def run_ended(self, nest: Nest, record: Record) -> None:
        """While a unit that measured like another stays in its nest, a supervisor may vouch for it."""
        questioned = record.matches and record.verdict is Verdict.ERROR
        if questioned and nest.job and record.reason and nest.occupant == record.serial:
            job = replace(nest.job, may_match=(*nest.job.may_match, *record.matches))
            self._objection = job, record.reason, time.monotonic()

    def opening(self, nest: Nest) -> None:
        """Opening the nest cancels a request for approval, or another unit could get that approval."""
        if self._objection and self._objection[0].serial == nest.occupant:
            self._withdraw_objection(nest)

    def recipes_changed(self) -> None:
        """A scan that waits was accepted for the old product and plan."""
        self._objection = None
        for nest in self._nests.values():
            if job := nest.waiting:
                nest.waiting = None
                self.refuse(
                    Held("A product or plan has changed. Scan {serial} again.", serial=job.serial), nest.name
                )

    def expire(self) -> None:
        """A scan that waits too long might be taken for another unit's."""
        stale = [
            (nest, nest.waiting)
            for nest in self._nests.values()
            if nest.waiting and not nest.is_ready and not self._is_fresh(nest.scanned_at)
        ]
        for nest, job in stale:
            nest.waiting = None
            self.tell(
                "refused",
                say("{serial} was not loaded in time. Scan it again.", serial=job.serial),
                nest.name,
            )

    def refuse(self, error: StationError, nest: str | None) -> Notice:
        return self.tell("refused", error.words, nest, held=isinstance(error, Held | StationFault))

    def tell(self, outcome: Outcome, words: Words, nest: str | None, held: bool = False) -> Notice:
        number = self.notice.number + 1 if self.notice else 1
        self.notice = Notice(
            number=number, outcome=outcome, words=words, nest=nest if nest in self._nests else None, held=held
        )
        return self.notice

    def _read(self, text: str, nest: str | None) -> Label | Command:
        try:
            return read_label(text, self._setup.products.values())
        except Refusal:
            self._cancel_unloaded(nest)
            raise

    def _cancel_unloaded(self, nest: str | None) -> None:
        """A label that starts no test cancels the one before it: the operator may now hold another unit."""
        for each in self._nests.values():
            if nest in (None, each.name) and not each.is_ready:
                each.waiting = None

    def _reprint_by_code(self, serial: str, source: str | None) -> Words:
        if not self._setup.station.printer:
            raise Refusal("This station has no label printer.")
        if serial:
            self.reprint(serial, None)
            return say("The label is being printed again.")
        self._reprints_next[source] = time.monotonic()
        return say("Scan the unit whose label is to be printed again. No test starts.")

    def _withdraw_objection(self, nest: Nest) -> None:
        if self._objection and self._objection[0].nest == nest.name:
            self._objection = None

    def _take(self, label: Label, nest: Nest) -> Words:
        if self._is_double_read(label.serial, nest):
            raise _DoubleRead
        # Even a refused label ends the earlier scan, and names what the closed nest holds.
        nest.waiting = None
        self._withdraw_objection(nest)
        nest.claim(UNKNOWN if self._other_nest_with(label.serial, nest.name) else label.serial)
        job = self._job(UNIT, label, self.plan, nest)
        if self._rules.require_operator and not job.operator:
            raise Refusal("Sign in first: scan your operator code.")
        if job.serial == job.product.golden_serial:
            return self._admit(replace(job, kind=GOLDEN, plan=GOLDEN_PLAN, lot=None))
        self._require_admissible(job)
        history, store = self._store_writer.history(job.serial), self._store_writer
        ruling = rule(job, history, store.run, self._setup, store.since_full, nest.undelivered == job.serial)
        job = replace(
            ruling.job,
            lot=label.lot or self._own_lot(job, history) or job.lot,
            is_bench_proved=store.is_proved_against(job.serial, job.nest),
        )
        if objection := ruling.objection or self._objection_to_lot(job):
            self._objection = job, objection, time.monotonic()
            raise Refusal("{why} A supervisor may allow the run.", why=objection)
        accepted = self._admit(job)
        return ruling.remark or accepted

    def _own_lot(self, job: Job, history: History) -> str | None:
        """A unit that comes back from a recall or a repair stays in its lot, whichever is chosen by then."""
        judged = [run for run in history.runs if run.verdict.is_judged]
        earlier = self._store_writer.run(judged[-1].id) if judged and history.decisions else None
        return earlier.lot if earlier and earlier.product == job.product.name else None

    def _objection_to_lot(self, job: Job) -> Words | None:
        if not job.lot:
            return None
        named = [] if job.product.has_lot(job.lot) else of_lot(tuple(self._setup.products.values()), job.lot)
        other = named[0].name if named else self._store_writer.other_product_in(job.lot, job.product.name)
        if not other:
            return None
        return say(
            "{serial} is a {product}, but the lot {lot} is of {other}. Scan its own lot's code.",
            serial=job.serial,
            product=job.product.name,
            lot=job.lot,
            other=other,
        )

    def _job(self, kind: str, label: Label, plan: str, nest: Nest) -> Job:
        shift = self.shift
        return Job(
            kind,
            label.serial,
            shift.product_of(label),
            plan,
            nest.name,
            shift.operator,
            label.lot or shift.lot,
        )

    def _is_double_read(self, serial: str, nest: Nest) -> bool:
        if nest.job:
            return nest.job.serial == serial
        judged = nest.shown is not None and not nest.shown.verdict.is_unfinished
        just_now = time.monotonic() - nest.scanned_at < self._rules.double_read_s
        return judged and just_now and nest.occupant == serial

    def _admit(self, job: Job) -> Words:
        self._require_admissible(job)
        self._withdraw_objection(self._nests[job.nest])
        self._nests[job.nest].expect(replace(job, permit=self._ask(job)))
        if job.attempt > 1:
            return say("{serial}: attempt {attempt}.", serial=job.serial, attempt=job.attempt)
        return say("{serial} is accepted.", serial=job.serial)

    def _ask(self, job: Job) -> Future[None] | None:
        permits = (link.ask(job) for link in self._links if job.kind == UNIT)
        return next(filter(None, permits), None)

    def _require_admissible(self, job: Job) -> None:
        if self._nests[job.nest].cycle:
            raise Refusal(
                "Nest {nest} is testing. Scan {serial} when it is done.", nest=job.nest, serial=job.serial
            )
        if other := self._other_nest_with(job.serial, job.nest):
            raise Refusal("{serial} belongs to nest {nest}.", serial=job.serial, nest=other)
        self._readiness.require(job)

    def _other_nest_with(self, serial: str, nest: str) -> str | None:
        others = (each for each in self._nests.values() if each.name != nest)
        return next(
            (each.name for each in others if serial in (each.occupant, each.job and each.job.serial)), None
        )

    def _nest_named(self, name: str | None) -> Nest:
        if name is None and len(self._nests) > 1:
            raise Refusal("Choose the nest first: scan its code, or press F6.")
        return self._nests[next(iter(self._nests)) if name is None else one_of(name, list(self._nests))]

    def _is_fresh(self, since: float) -> bool:
        return time.monotonic() - since < self._rules.scan_expires_s
