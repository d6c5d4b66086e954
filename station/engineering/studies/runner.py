"""One run of a study, through the daemon; on the simulated bench, with its hands."""

import time
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from typing import Literal, Protocol

from rich.console import Console

from station.client.connection import Client, Disconnected
from station.client.messages import Finished, NestStatus, Status, Study
from station.line.scans.labels import Label, read_label
from station.records.store.reader import Filter, open_reader
from station.records.store.schema import FILE_NAME
from station.settings.product import Product
from station.settings.setup import Setup
from station.standard.display import printed, worst
from station.standard.errors import UserError
from station.standard.record import Chamber, Record, Verdict

_POLL_S = 0.05
_QUIET_S = 1.0


class StudyHands(Protocol):
    """Makes the engineer's moves on a simulated bench. Without a `part_number` the unit is a nominal one."""

    def load(self, nest: str, serial: str, product: Product, part_number: int | None) -> None: ...

    def chamber_at(self, temperature_c: float) -> AbstractContextManager[None]: ...


class Runner:
    def __init__(
        self, setup: Setup, nest: str | None, plan: str, product: Product, hands: StudyHands | None
    ) -> None:
        if plan not in setup.unit_plans:
            raise UserError("No plan {plan}. Use one of: {all}.", plan=plan, all=", ".join(setup.unit_plans))
        self.setup, self.nest, self.plan, self.product = setup, setup.nest_named(nest), plan, product
        self.hands = hands

    def require_service(self) -> None:
        """Refuse early, before the engineer is asked to load a unit."""
        with Client(self.setup.folder) as client:
            status = client.status()
        if status.holds:
            raise UserError("The line is held. {why}", why=status.holds[0].words)
        if status.warm_up_left_s:
            raise UserError("The instruments are warming up: {s} s are left.", s=status.warm_up_left_s)
        if self._mine(status).phase in ("scanned", "testing"):
            raise UserError("Nest {nest} is in use. Try again when it is free.", nest=self.nest)

    def reseat(self, serial: str, instruction: str, part_number: int | None = None) -> None:
        """Give the instruction, and return once the daemon has seen the nest closed anew."""
        with Client(self.setup.folder) as client:
            before = self._mine(client.status()).closings
            print(instruction + (" (simulated)" if self.hands else ""), flush=True)
            if self.hands:
                self.hands.load(self.nest, serial, self.product, part_number)
            while (now := self._mine(client.status())).closings == before or not now.closed:
                time.sleep(_POLL_S)

    def run(
        self,
        kind: Literal["gauge", "type-test"],
        serial: str,
        operator: str | None = None,
        chamber: Chamber | None = None,
    ) -> Record:
        study = Study(
            kind=kind, serial=serial, plan=self.plan, nest=self.nest, operator=operator, chamber=chamber
        )
        with Client(self.setup.folder) as client:
            client.subscribe()
            if not (reply := client.request(study)).ok:
                raise UserError("{why}", why=reply.words)
            try:
                record = self._verdict(client, study)
            except (KeyboardInterrupt, SystemExit):  # the unit must not stay under power unwatched
                with suppress(Disconnected), Client(self.setup.folder) as other:
                    other.abort(self.nest)
                raise
        print(f"  {outcome(record)}", flush=True)
        return record

    def _verdict(self, client: Client, study: Study) -> Record:
        dropped = None
        with Console().status("Testing") as progress:
            while True:
                with suppress(TimeoutError):
                    for event in client.events(_QUIET_S):
                        if isinstance(event, Finished):
                            run = event.record
                            if (run.kind, run.serial, run.nest) == (study.kind, study.serial, self.nest):
                                return run
                        elif (mine := self._mine(event)).serial == study.serial:
                            progress.update(f"{mine.prompt} {mine.step or ''}")
                if dropped:  # and no record was on its way
                    raise UserError("The run did not start. {why}", why=dropped)
                status = client.status()
                if (mine := self._mine(status)).serial != study.serial or mine.phase == "done":
                    refused = status.notice and status.notice.outcome == "refused" and status.notice.words
                    dropped = str(refused or "It was cancelled at the station.")

    def _mine(self, status: Status) -> NestStatus:
        return next(nest for nest in status.nests if nest.name == self.nest)


def identified(setup: Setup, texts: Iterable[str]) -> tuple[list[str], Product]:
    """The serials as the station reads them, and their one product."""
    serials, names = [], set(setup.products)
    for text in texts:
        if not isinstance(label := read_label(text, setup.products.values()), Label):
            raise UserError("{text} is not a unit's serial.", text=repr(text))
        serials.append(label.serial)
        names &= {product.name for product in label.products}
    if len(names) > 1:
        with Client(setup.folder) as client:
            names &= {client.status().product}
    if len(names) != 1:
        raise UserError(
            "A study needs units of one product. Where several match a serial, scan the product's code first."
        )
    return serials, setup.products[names.pop()]


def stored_runs(setup: Setup, wanted: Filter) -> list[Record]:
    if not (setup.folder / FILE_NAME).exists():
        return []
    with open_reader(setup.folder) as reader:
        return [run for run in reader.runs(wanted) if run.simulated == setup.station.simulated]


def outcome(run: Record) -> str:
    if run.reason or run.verdict is not Verdict.FAIL:
        return f"{run.verdict} {run.reason or ''}".rstrip()
    point = worst(run.measurements)
    return f"FAIL {point.name} {printed(point)} {point.unit}"
