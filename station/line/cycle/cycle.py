"""One run, on a thread of its own: its start is stored, the unit is tested, and its verdict is stored."""

import logging
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version

from station.line.cycle.warmth import Warmth
from station.line.job import GOLDEN, UNIT, Job
from station.line.service.conditions import Conditions, ambient_k, ambient_notes
from station.line.storage.store_writer import StoreWriter
from station.measuring.bench import Bench
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath, Stopped
from station.measuring.equipment.ways import RouteFault
from station.methods.catalog import planned_points, plugins_of
from station.records.store.size_limit import within_size_limit
from station.sequencer.criteria import Criteria
from station.sequencer.diagnosis import diagnosis
from station.sequencer.golden import for_golden_run, golden_limits
from station.sequencer.powered_unit import PoweredUnit
from station.sequencer.witnesses import witnesses_of
from station.standard.conformity import conformity_of
from station.standard.decision import NOT_YET_PROVED, run_verdict, unproved
from station.standard.errors import StationFault
from station.standard.evidence import curves_of
from station.standard.reading import Point
from station.standard.record import (
    Conformity,
    Declared,
    Inserter,
    Measurement,
    PointVerdict,
    Record,
    Unproved,
    Verdict,
)
from station.standard.rounding import rounded
from station.standard.table1 import LO_ERROR, Limit, is_room_temperature
from station.standard.words import Words, say
from station.system_time import clock_synced

log = logging.getLogger(__name__)

SOFTWARE = f"mmds-station {version('mmds-station')}"
NEST_OPENED = say("The nest was opened during the test. Close it, and scan again.")
HANGS_AFTER_S = 600.0  # longer than any step or alignment may take

_FAINT_ROOM = say("The room has faint interference, so the spectrum analyzer read gain and noise figure.")
_HEEDS_ABORT_S = 5.0
_LOOK_EVERY_S = 1.0

Outcome = tuple[Verdict, Words | None]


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
        on_end: Callable[[Record], None],
    ) -> None:
        self.job = job
        self._started_at = datetime.now(UTC)  # with the next, so that start and duration add up to the end
        self._clock = equipment.clock
        self._started, self._started_on_pi = self._clock.now(), time.monotonic()
        self._equipment, self._store_writer, self._warmth = equipment, store_writer, warmth
        self._progress, self._on_end = _Progress(), on_end
        self._plan, self._documents = equipment.setup.plans[job.plan], store_writer.documents
        if job.is_repaired:
            self._plan = self._plan.model_copy(update={"stop_on_failure": False})
        self._calibration = conditions.calibrations[job.nest]
        self._ambient, self._pi = conditions.ambient, conditions.pi
        self._stop = threading.Event()
        self._stopped_for = NEST_OPENED
        path = SignalPath(equipment, job.nest, self._stop)
        product = for_golden_run(job.product, self._calibration) if job.kind == GOLDEN else job.product
        spells = warmth.spells_of(job.serial)
        self._bench = Bench(
            path, self._calibration, product, ambient_k(self._ambient), spells, job.is_bench_proved
        )
        self._route_fault: RouteFault | None = None
        criteria = Criteria(product, self._special_limits(), job.earlier, job.may_reseat)
        self._rule = product.rule
        self.powered_unit = PoweredUnit(self._bench, criteria, self._plan, self._progress.note)
        self.thread = threading.Thread(target=self._run, name=f"nest {job.nest}", daemon=True)

    @property
    def progressed_at(self) -> float:
        return self._progress.at

    def abort(self, why: Words) -> None:
        """From any thread. The power is off on return."""
        if not self._stop.is_set():
            self._stopped_for = why
            self._progress.note()
            self._stop.set()
        self._equipment.fixture_io.power_off(self.job.nest)
        if self.powered_unit.has_turn:
            self._equipment.interrupt()

    def _run(self) -> None:
        start = rounded(self._start_record())
        try:
            record = self._tested(start)
        except Exception as error:
            record = start.as_error(self._software_fault(error))
        record = record.model_copy(update={"duration_s": round(self._clock.now() - self._started, 4)})
        self._on_end(self._store_writer.finish(record, self._equipment.fixture_io.take_cycles()))

    def _tested(self, start: Record) -> Record:
        cut_short = self._measure(start)
        if powered_at := self._bench.path.powered_at:
            self._warmth.add(self.job.serial, (powered_at, self._clock.now()))
        sequence = self.powered_unit.sequence
        measurements = list((results := sequence.results()).values())
        lacks_proof = None if cut_short else unproved(measurements, self._rule)
        verdict, reason = cut_short or _outcome(measurements, lacks_proof, sequence.reason)
        fault = self._route_fault
        if self.job.kind == GOLDEN and (fault or verdict is Verdict.FAIL):
            fault = diagnosis(self._bench, results, fault, reason)
            verdict, reason = Verdict.FAIL, fault.words
        record = start.model_copy(
            update={
                "verdict": verdict,
                "reason": reason,
                "unproved": lacks_proof,
                "routes": fault.routes if fault else [],
                "witnesses": witnesses_of(self._bench.learnt, measurements),
                "notes": [
                    *self._conditions_noted(),
                    *([_FAINT_ROOM] if self._bench.learnt.hears_bursts else []),
                ],
                "measurements": measurements,
                "curves": curves_of(measurements, self._bench.learnt.curves),
                "steps": sequence.times,
                "unit_warm_up_s": max(start.unit_warm_up_s, round(self._bench.learnt.lo.found_after_s, 3)),
            }
        )
        record = record.model_copy(update={"conformity": conformity_of(record)})
        return within_size_limit(self._identified(rounded(record)))

    def _identified(self, record: Record) -> Record:
        """A PASS stands only if the curves are not those of a unit that has another serial."""
        if record.kind != UNIT or record.verdict is not Verdict.PASS:
            return record
        try:
            identity, matches = self._store_writer.fingerprints.check(record)
        except Exception as error:  # the readings are kept
            return record.as_error(self._software_fault(error))
        if unexplained := [serial for serial in matches if serial not in self.job.may_match]:
            why = say(
                "This unit measures like {other}. Load the unit labelled {serial}, or call a supervisor.",
                other=unexplained[0],
                serial=record.serial,
            )
            record = record.as_error(why)
        return record.model_copy(update={"identity": identity, "matches": matches})

    def _software_fault(self, error: Exception) -> Words:
        log.exception("The run of %s failed", self.job.serial)
        return say("The station's software failed: {cause}", cause=repr(error))

    def _measure(self, start: Record) -> Outcome | None:
        """How the run ends, unless its readings are to decide that."""
        try:
            self._store_writer.begin(start)
            return self._see_out(self._clock.begin(self.powered_unit.run, f"{self.thread.name} measuring"))
        except Stopped:
            return Verdict.ABORTED, self._stopped_for
        except StationFault as fault:
            if self._was_stopped():
                return Verdict.ABORTED, self._stopped_for
            self._route_fault = fault if isinstance(fault, RouteFault) else None
            return Verdict.ERROR, fault.words
        except Exception as error:
            return Verdict.ERROR, self._software_fault(error)

    def _see_out(self, measuring: Future[None]) -> Outcome | None:
        """Python cannot end a thread that hangs, so the run ends without it. It keeps the bench meanwhile.

        This goes by real time, since a clock that jumps does not move while the station's own code runs.
        """
        while not wait([measuring], _LOOK_EVERY_S).done:
            limit_s = _HEEDS_ABORT_S if self._stop.is_set() else HANGS_AFTER_S
            if time.monotonic() - self._progress.at > limit_s:
                ended = Verdict.ABORTED if self._stop.is_set() else Verdict.ERROR
                why = say("The measurement of {name} did not end.", name=self.powered_unit.sequence.quantity)
                log.error("%s", why)
                with suppress(StationFault):
                    self.abort(why)
                with suppress(StationFault):
                    self._equipment.silence()
                return ended, self._stopped_for
        return measuring.result()

    def _was_stopped(self) -> bool:
        try:
            return self._stop.is_set() or not self._equipment.fixture_io.nest_closed(self.job.nest)
        except StationFault:
            return False

    def _special_limits(self) -> dict[Point, Limit]:
        job = self.job
        if job.kind == GOLDEN:
            return golden_limits(self._equipment.setup, job.product, self._calibration)
        if job.chamber and not is_room_temperature(job.chamber.temperature_c):
            # Row 5 holds at room temperature. Elsewhere row 4 judges the LO, from the whole study.
            points = planned_points(self._plan, job.product)
            return {point: Limit() for point in points if point.quantity is LO_ERROR}
        return {}

    def _conditions_noted(self) -> list[Words]:
        return [
            *([] if self.job.chamber else ambient_notes(self._ambient)),
            *self._pi.notes(self._started_on_pi),
        ]

    def _start_record(self) -> Record:
        """The record that stands if the run is cut off."""
        job, calibration, station = self.job, self._calibration, self._equipment.setup.station
        documents, declared = self._documents, job.product.declared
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
            rule=self._rule,
            reason=say("The station stopped during the test."),
            notes=self._conditions_noted(),
            simulated=station.simulated,
            started_at=self._started_at,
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
            ambient=self._ambient,
            chamber=job.chamber,
            inserter=inserter,
            declared=declared and Declared(**dict(declared)),
        )


def _outcome(measurements: list[Measurement], lacks_proof: Unproved | None, reason: Words | None) -> Outcome:
    verdict = run_verdict(measurements)
    if lacks_proof == "marginal":
        return verdict, say("The unit is marginal: too near a limit to be proved good.")
    if lacks_proof == "reseat":
        return verdict, say("The unit is near a limit, and another seating may prove it good.")
    if verdict is Verdict.INCOMPLETE:
        gaps = (each for each in measurements if each.verdict is PointVerdict.NOT_MEASURED)
        gap = next((each for each in gaps if each.note != NOT_YET_PROVED), None)
        reason = say("{name} was not measured: {why}.", name=gap.name, why=gap.note) if gap else None
    return verdict, reason
