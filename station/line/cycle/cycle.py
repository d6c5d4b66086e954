"""One run, on a thread of its own: its start is stored, the unit is tested, and its verdict is stored."""

import logging
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from station.line.cycle.warmth import Warmth
from station.line.job import Job
from station.line.recordings.keeper import Keeper
from station.line.recordings.recording import Recording
from station.line.recordings.tape import Tape, tapped
from station.line.run import Given, Outcome, Oversight, Run
from station.line.service.conditions import Conditions, ambient_k
from station.line.storage.store_writer import StoreWriter
from station.measuring.calibration.calibration import Calibration
from station.measuring.equipment.equipment import Equipment
from station.methods.catalog import plugins_of
from station.standard.errors import StationFault
from station.standard.record import Conformity, Declared, Inserter, Record, Verdict
from station.standard.words import Words, say
from station.system_time import clock_synced
from station.transcript import listening

log = logging.getLogger(__name__)

SOFTWARE = f"mmds-station {version('mmds-station')}"
HANGS_AFTER_S = 600.0  # longer than any step or alignment may take

_HEEDS_ABORT_S = 5.0
_LOOK_EVERY_S = 1.0


class _Progress:
    """Apart from the cycle: a step that pointed back at it would keep the run's traces long after its end."""

    def __init__(self) -> None:
        self.note()

    def note(self) -> None:
        self.at = time.monotonic()


class Cycle:
    def __init__(
        self,
        job: Job,
        equipment: Equipment,
        conditions: Conditions,
        store_writer: StoreWriter,
        warmth: Warmth,
        keeper: Keeper,
        on_end: Callable[[Record], None],
    ) -> None:
        self.job = job
        self._equipment, self._store_writer, self._warmth = equipment, store_writer, warmth
        self._progress, self._keeper, self._on_end = _Progress(), keeper, on_end
        self._line = Oversight(job, conditions, store_writer)
        self._plan = equipment.setup.plans[job.plan]
        if job.is_repaired:
            self._plan = self._plan.model_copy(update={"stop_on_failure": False})
        products = equipment.setup.products | {job.product.name: job.product}
        self._setup = replace(equipment.setup, products=products, plans={job.plan: self._plan})
        self._given = Given(
            start=self._start_record(conditions.calibrations[job.nest]),
            calibration=conditions.calibrations[job.nest],
            ambient_k=ambient_k(self._line.ambient),
            powered_before=warmth.spells_of(job.serial),
            earlier=job.earlier,
            may_reseat=job.may_reseat,
            is_bench_proved=job.is_bench_proved,
            may_match=job.may_match,
        )
        self._tape = Tape()
        bench = tapped(equipment, "bench", self._tape, setup=self._setup)
        self._run = Run(self._given, bench, tapped(self._line, "line", self._tape), self._progress.note)
        self.powered_unit = self._run.powered_unit
        self.thread = threading.Thread(target=self._test, name=f"nest {job.nest}", daemon=True)

    @property
    def progressed_at(self) -> float:
        return self._progress.at

    def abort(self, why: Words) -> None:
        """From any thread. The power is off on return."""
        if not self._line.stop.is_set():
            self._line.stopped_for = why
            self._progress.note()
            self._line.stop.set()
        self._equipment.fixture_io.power_off(self.job.nest)
        if self.powered_unit.has_turn:
            self._equipment.interrupt()

    def _test(self) -> None:
        with listening() as transcript:
            record = self._run.record(self._see_out)
        if powered_at := self._run.path.powered_at:
            self._warmth.add(self.job.serial, (powered_at, self._equipment.clock.now()))
        stored = self._store_writer.finish(record, self._equipment.fixture_io.take_cycles())
        recording = Recording(self._setup, self._given, self._tape.entries.copy(), record, transcript)
        with self._keeper.holding(recording, stored.verdict):
            self._on_end(stored)

    def _see_out(self, measure: Callable[[], None]) -> Outcome | None:
        """Python cannot end a thread that hangs, so the run ends without it. It keeps the bench meanwhile.

        This goes by real time, since a clock that jumps does not move while the station's own code runs.
        """
        measuring = self._equipment.clock.begin(measure, f"{self.thread.name} measuring")
        while not wait([measuring], _LOOK_EVERY_S).done:
            limit_s = _HEEDS_ABORT_S if self._line.stop.is_set() else HANGS_AFTER_S
            if time.monotonic() - self._progress.at > limit_s:
                ended = Verdict.ABORTED if self._line.stop.is_set() else Verdict.ERROR
                why = say("The measurement of {name} did not end.", name=self.powered_unit.sequence.quantity)
                log.error("%s", why)
                with suppress(StationFault):
                    self.abort(why)
                with suppress(StationFault):
                    self._equipment.silence()
                return ended, self._line.stopped_for
        return measuring.result()

    def _start_record(self, calibration: Calibration) -> Record:
        job, station = self.job, self._equipment.setup.station
        documents, declared = self._store_writer.documents, job.product.declared
        meters = [each for each in calibration.instruments if each.role == "power_meter"]
        inserter = calibration.accessories and Inserter(
            return_loss_db=calibration.accessories.inserter_return_loss_db,
            insertion_loss_db=max(calibration.accessories.inserter.db),
        )
        return Record(
            id=str(uuid.uuid4()),
            kind=job.kind,
            serial=job.serial,
            plan=job.plan,
            verdict=Verdict.ABORTED,
            conformity=Conformity.NOT_SHOWN,
            reason=say("The station stopped during the test."),
            notes=self._line.notes(),
            simulated=station.simulated,
            started_at=datetime.now(UTC),
            station=station.name,
            nest=job.nest,
            operator=job.operator,
            lot=job.lot,
            product=job.product.name,
            lo_mhz=job.product.lo_mhz,
            band_mhz=job.product.band_mhz,
            attempt=job.attempt,
            software=SOFTWARE,
            plugins=self._equipment.plugins() | {each.name: each.package for each in plugins_of(self._plan)},
            limits_id=documents["limits", job.product.name],
            plan_id=documents["plan", job.plan],
            calibration_id=documents["calibration", job.nest],
            calibrated_at=calibration.made_at,
            clock_synced=clock_synced(),
            unit_warm_up_s=max(self._plan.unit_warm_up_s, job.product.lock_s),
            instruments=self._equipment.descriptions() + meters,
            ambient=self._line.ambient,
            chamber=job.chamber,
            inserter=inserter,
            declared=declared and Declared(**dict(declared)),
        )
