"""From a unit's bench to its record. It is the same code at the line and in a replay.

All that a run knows is `Given` at its start, or comes through its `Equipment` and its `Oversight`.
A recording holds the first and taps the other two. So nothing else may reach a run: no file, no other clock.
"""

import logging
import threading
import time
from collections.abc import Callable

from pydantic import BaseModel

from station.line.job import GOLDEN, UNIT, Job
from station.line.service.conditions import Conditions, ambient_notes
from station.line.storage.store_writer import StoreWriter
from station.measuring.bench import Bench, Spell
from station.measuring.calibration.calibration import Calibration
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath, Stopped
from station.measuring.equipment.ways import RouteFault
from station.methods.catalog import planned_points
from station.records.store.size_limit import within_size_limit
from station.sequencer.criteria import Criteria
from station.sequencer.diagnosis import diagnosis
from station.sequencer.golden import for_golden_run, golden_limits
from station.sequencer.powered_unit import PoweredUnit
from station.sequencer.witnesses import witnesses_of
from station.settings.setup import Setup
from station.standard.conformity import conformity_of
from station.standard.decision import NOT_YET_PROVED, run_verdict, unproved
from station.standard.errors import StationFault
from station.standard.evidence import curves_of
from station.standard.reading import Point
from station.standard.record import Measurement, PointVerdict, Record, Unproved, Verdict
from station.standard.rounding import rounded
from station.standard.table1 import LO_ERROR, Limit, is_room_temperature
from station.standard.words import Words, say

log = logging.getLogger(__name__)

NEST_OPENED = say("The nest was opened during the test. Close it, and scan again.")
_FAINT_ROOM = say("The room has faint interference, so the spectrum analyzer read gain and noise figure.")

Outcome = tuple[Verdict, Words | None]
SeeOut = Callable[[Callable[[], None]], Outcome | None]  # does the measuring, or gives it up and says why


class Given(BaseModel, frozen=True):
    """Besides the equipment's `setup`, which has the product and the plan that `start` names."""

    start: Record  # it stands if the run is cut off
    calibration: Calibration
    ambient_k: float
    powered_before: list[Spell]
    earlier: tuple[Record, ...]
    may_reseat: bool
    is_bench_proved: bool
    may_match: tuple[str, ...]


class Oversight:
    """What the line tells a run while it lasts, and does for it."""

    def __init__(self, job: Job, conditions: Conditions, store_writer: StoreWriter) -> None:
        self.stop = threading.Event()
        self.stopped_for = NEST_OPENED
        self.store_start, self.recognize = store_writer.begin, store_writer.fingerprints.check
        self.ambient, self._pi, self._started_on_pi = conditions.ambient, conditions.pi, time.monotonic()
        self._ambient_notes = [] if job.chamber else ambient_notes(self.ambient)

    def notes(self) -> list[Words]:
        return [*self._ambient_notes, *self._pi.notes(self._started_on_pi)]


class Run:
    def __init__(
        self,
        given: Given,
        equipment: Equipment,
        line: Oversight,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        self._given, self._equipment, self._line = given, equipment, line
        self._started = equipment.clock.now()
        start, setup = given.start, equipment.setup
        product = setup.products[start.product]
        if start.kind == GOLDEN:
            product = for_golden_run(product, given.calibration)
        self.path = SignalPath(equipment, start.nest, line.stop)
        self._bench = Bench(
            self.path,
            given.calibration,
            product,
            given.ambient_k,
            given.powered_before,
            given.is_bench_proved,
        )
        self._route_fault: RouteFault | None = None
        criteria = Criteria(product, _special_limits(given, setup), given.earlier, given.may_reseat)
        self._rule = product.rule
        self.powered_unit = PoweredUnit(self._bench, criteria, setup.plans[start.plan], on_progress)

    def record(self, see_out: SeeOut = lambda measure: measure()) -> Record:
        start = rounded(self._given.start.model_copy(update={"rule": self._rule}))
        try:
            record = self._judged(start, self._measure(start, see_out))
        except Exception as error:
            record = start.as_error(self._software_fault(error))
        return record.model_copy(update={"duration_s": round(self.path.clock.now() - self._started, 4)})

    def _judged(self, start: Record, cut_short: Outcome | None) -> Record:
        sequence = self.powered_unit.sequence
        measurements = list((results := sequence.results()).values())
        lacks_proof = None if cut_short else unproved(measurements, self._rule)
        verdict, reason = cut_short or _outcome(measurements, lacks_proof, sequence.reason)
        fault = self._route_fault
        if start.kind == GOLDEN and (fault or verdict is Verdict.FAIL):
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
                    *self._line.notes(),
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
            identity, matches = self._line.recognize(record)
        except Exception as error:  # the readings are kept
            return record.as_error(self._software_fault(error))
        if unexplained := [serial for serial in matches if serial not in self._given.may_match]:
            why = say(
                "This unit measures like {other}. Load the unit labelled {serial}, or call a supervisor.",
                other=unexplained[0],
                serial=record.serial,
            )
            record = record.as_error(why)
        return record.model_copy(update={"identity": identity, "matches": matches})

    def _software_fault(self, error: Exception) -> Words:
        log.exception("The run of %s failed", self._given.start.serial)
        return say("The station's software failed: {cause}", cause=repr(error))

    def _measure(self, start: Record, see_out: SeeOut) -> Outcome | None:
        """How the run ends, unless its readings are to decide that."""
        try:
            self._line.store_start(start)
            return see_out(self.powered_unit.run)
        except Stopped:
            return Verdict.ABORTED, self._line.stopped_for
        except StationFault as fault:
            if self._was_stopped():
                return Verdict.ABORTED, self._line.stopped_for
            self._route_fault = fault if isinstance(fault, RouteFault) else None
            return Verdict.ERROR, fault.words
        except Exception as error:
            return Verdict.ERROR, self._software_fault(error)

    def _was_stopped(self) -> bool:
        try:
            return self._line.stop.is_set() or not self._equipment.fixture_io.nest_closed(self.path.nest)
        except StationFault:
            return False


def _special_limits(given: Given, setup: Setup) -> dict[Point, Limit]:
    start, product = given.start, setup.products[given.start.product]
    if start.kind == GOLDEN:
        return golden_limits(setup, product, given.calibration)
    if start.chamber and not is_room_temperature(start.chamber.temperature_c):
        # Row 5 holds at room temperature. Elsewhere row 4 judges the LO, from the whole study.
        points = planned_points(setup.plans[start.plan], product)
        return {point: Limit() for point in points if point.quantity is LO_ERROR}
    return {}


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
