"""A plan's steps in order: each is measured, judged, and measured again in full where it is in doubt."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile

from station.instruments.roles import Overload
from station.measuring.bench import Bench, NoOutput, Tone, Unusable
from station.measuring.calibration.calibration import Port
from station.measuring.equipment.range_check import lacking
from station.measuring.readings.gain import QUICK_LEVEL
from station.methods.catalog import method_named
from station.sequencer.criteria import Criteria, Results
from station.settings.plan import NoisyStep, Plan, Step
from station.standard import formulas
from station.standard.decision import is_clear, unmeasured
from station.standard.display import worst_of_each
from station.standard.reading import Point, Reading
from station.standard.record import Measurement, PointVerdict, StepTime
from station.standard.table1 import IF_FREQUENCY, MID_BAND_HZ, Limit
from station.standard.words import Words, say

_PROOF = Tone(MID_BAND_HZ, -45.0)
_CLEAR_SCATTERS = 1.5  # which makes three standard deviations


class Sequence:
    """Every point stands as NOT_MEASURED from the start, until a reading takes its place."""

    def __init__(
        self,
        bench: Bench,
        criteria: Criteria,
        plan: Plan,
        confirming: Plan | None = None,
        on_step: Callable[[], None] = lambda: None,
    ) -> None:
        self.reason: Words | None = None  # why the unit failed, where a value does not say it
        self.times: list[StepTime] = []
        self.quantity: str | None = None  # the one being measured
        self._bench, self._criteria, self._plan, self._confirming = bench, criteria, plan, confirming
        self._on_step = on_step
        self._started = self._bench.clock.now()
        self._ended = False
        self._to_begin = list(plan.steps)
        self._watched: list[Step] = []  # begun, and measured once the unit has settled enough
        self._readings: dict[Point, Reading] = {}
        self._worst: dict[str, list[Measurement]] = {}  # by method
        self._results: dict[str, Results] = {step.method: self._declared(step) for step in plan.steps}
        for step in plan.steps:
            method_named(step.method).announce(bench, criteria.product, step)

    @property
    def results(self) -> Results:
        return {point: each for step in list(self._results.values()) for point, each in step.items()}

    @property
    def worst_so_far(self) -> list[Measurement]:
        """Of each quantity that has been read. Screens ask for it often, so most of the work is kept."""
        return worst_of_each(each for step in list(self._worst.values()) for each in step)

    @property
    def progress(self) -> float:
        return min(len(self.times) / len(self._plan.steps), 1.0)

    @property
    def failed(self) -> bool:
        return any(
            each.verdict is PointVerdict.FAIL for step in self._results.values() for each in step.values()
        )

    @property
    def suspect_tones(self) -> list[tuple[Port, float, float]]:
        """The unwanted tones that keep the unit from passing: socket, hertz and dBm."""
        return [
            reading.tone
            for point, each in self.results.items()
            if each.verdict is not PointVerdict.PASS
            and (reading := self._readings.get(point))
            and reading.tone
        ]

    @property
    def finished(self) -> bool:
        return self._is_through and not self._watched

    @property
    def _is_through(self) -> bool:
        if self._ended or not self._to_begin:
            return True
        # A dead unit is often a bad match too, so it is listened to before it is failed for that.
        unheard = self._to_begin[0].method == "frequency" and len(self.times) > 1
        return self._plan.stop_on_failure and self.failed and not unheard

    def advance(self) -> None:
        """Take the next step; or after the last, one that is still being watched."""
        through = self._is_through
        step = self._watched[-1] if through else self._next_step()
        with self._timed(step):
            if through:
                with self._judging(self._watched.pop()):
                    self._take(step)
            else:
                self._watched.append(step)
                self._to_begin.remove(step)
                self.watch()
            if self.finished and not self._ended and not self._to_begin:
                with self._judging(step):
                    self._prove_output()

    def _next_step(self) -> Step:
        """The attenuator wears, so the steps that suit it as it stands go before those that move it."""
        movable = list(takewhile(lambda step: step.analyzer_input, self._to_begin))
        if not movable:
            return self._to_begin[0]
        now = "attenuated" if self._bench.path.equipment.analyzer.attenuation_db else "bare"
        return next((step for step in movable if step.analyzer_input == now), movable[0])

    def watch(self) -> None:
        """Measure each step that has begun and need wait no longer, the latest first."""
        for step in reversed(self._watched.copy()):
            with self._judging(step):
                if step in self._watched and method_named(step.method).watch(
                    self._bench, self._criteria.product, step
                ):
                    self._watched.remove(step)
                    self._take(step)

    @contextmanager
    def _timed(self, step: Step) -> Iterator[None]:
        self.quantity = next(reversed(self._results[step.method])).quantity.name
        self._on_step()
        began = self._bench.clock.now()
        try:
            yield
        finally:
            start_s, duration_s = round(began - self._started, 4), round(self._bench.clock.now() - began, 4)
            self.times.append(StepTime(name=step.method, start_s=start_s, duration_s=duration_s))

    @contextmanager
    def _judging(self, step: Step) -> Iterator[None]:
        try:
            yield
        except NoOutput as silence:
            self._fail_for_silence(step, silence.rf_hz / 1e6)
        except Unusable as unusable:
            self._fail_as_unusable(step, unusable.words)
        except Overload:
            if not self.failed:
                raise
            self._end(say("The unit's output overloads the analyzer."))

    def _end(self, why: Words) -> None:
        """The supply is still read: it tells a dead unit from a shorted or an absent one."""
        self.reason, self._ended = why, True
        self._watched = [step for step in self._watched if step.method == "supply"]

    def _take(self, step: Step) -> None:
        """A look that has every sample of the full method is confirmed only at its doubtful points."""
        full = self._confirming and self._confirming.step(step.method)
        if not full or _same_measurement(full, step):
            self._measure(step, "method")
            return
        skips = not step.samples >= full.samples
        looks = self._measure(step, "look")
        # A window is for the highest leakage alone, so a confirmation may put another point in doubt.
        while doubtful := [
            it for it in looks if not self._is_clear(it, self._results[step.method][it], skips)
        ]:
            confirmed = self._measure(full, "confirmed", None if skips else doubtful)
            looks = [point for point in looks if not (skips or point in doubtful or point in confirmed)]

    def _is_clear(self, point: Point, look: Measurement, skips: bool) -> bool:
        margin = self._criteria.product.screening_margins.get(look.name) if skips else 0.0
        if look.name == IF_FREQUENCY.name:
            margin = 0.0
        reading = self._readings.get(point)
        scatter = None if reading is None or reading.scatter is None else _CLEAR_SCATTERS * reading.scatter
        return margin is not None and is_clear(look, margin, scatter)

    def _measure(self, step: Step, by: str, only: list[Point] | None = None) -> list[Point]:
        """Returns the points that it tried. Their earlier readings go, even if it finds no new one."""
        bench, product, method = self._bench, self._criteria.product, method_named(step.method)
        planned = method.plan(product, step)
        gaps = {
            point: lacking(needs, bench.path.equipment, bench.calibration)
            for point, needs in planned.items()
            if only is None or point in only
        }
        points, readings = [point for point in gaps if not gaps[point]], []
        try:
            for reading in method.measure(bench, product, step, points) if points else ():
                readings.append(reading)
            if isinstance(step, NoisyStep) and (near := step.near_limit):
                close = [it.point for it in readings if self._needs_longer(it, near.within_db, by)]
                readings += method.measure(bench, product, step.averaged(near.times), close) if close else ()
        finally:
            self._keep(step.method, list(planned), gaps, readings, by)
        return list(dict.fromkeys([*points, *(reading.point for reading in readings)]))

    def _needs_longer(self, reading: Reading, within_db: float, by: str) -> bool:
        """A confirmation is for the verdict alone, so it ends once a second reading could not change that."""
        if by == "confirmed":
            within_db = min(within_db, (_CLEAR_SCATTERS - 1) * reading.repeatability)
        return self._criteria.distance(reading) < within_db

    def _keep(
        self,
        method: str,
        planned: list[Point],
        tried: Mapping[Point, Words | None],
        readings: list[Reading],
        by: str,
    ) -> None:
        """`tried` tells why the bench cannot reach a point, or none."""
        for point in tried:
            self._readings.pop(point, None)
        self._readings |= {reading.point: reading for reading in readings}
        renewed = {*tried, *(reading.point for reading in readings)}
        judged = self._criteria.judge([self._readings[point] for point in planned if point in self._readings])
        before, results = self._results[method], {}
        for point in planned:
            if point in renewed:
                why = str(tried.get(point) or "no reading")
                result = judged.get(point) or unmeasured(point, self._criteria.limit(point), why)
            else:
                result = judged.get(point, before[point])
            decided_by = by if point in renewed else before[point].decided_by
            results[point] = result.model_copy(update={"decided_by": decided_by})
        self._results[method] = results | {point: before[point] for point in before if point not in results}
        self._worst[method] = worst_of_each(each for each in results.values() if each.value is not None)

    def _declared(self, step: Step) -> Results:
        points = method_named(step.method).plan(self._criteria.product, step)
        return {
            point: unmeasured(point, self._criteria.limit(point), "the run ended first") for point in points
        }

    def _prove_output(self) -> None:
        """Silence passes the rows of unwanted outputs, so a run may not end on it."""
        if not self._bench.proved:
            self._bench.drive(_PROOF)
            if_hz = formulas.if_frequency(_PROOF.frequency_hz, self._bench.lo_hz)
            self._bench.output_level(if_hz, QUICK_LEVEL)

    def _fail_as_unusable(self, step: Step, why: Words) -> None:
        """Its last reading fails even where it has no limit, as the LO has none in a climatic chamber."""
        self._end(why)
        results = self._results[step.method]
        if step.method == "supply":  # what was read of a shorted unit is not of the unit
            self._results = {each.method: self._declared(each) for each in self._plan.steps} | {
                "supply": results
            }
        last = next(point for point in reversed(results) if results[point].value is not None)
        results[last] = results[last].model_copy(update={"verdict": PointVerdict.FAIL})

    def _fail_for_silence(self, step: Step, rf_mhz: float) -> None:
        """Rows 1 to 3 fail, unless a method of the factory's own chose the tone: then that fails."""
        self._end(say("The unit gives no output for {mhz} MHz.", mhz=f"{rf_mhz:g}"))
        method, point = "frequency", Point(IF_FREQUENCY, rf_mhz)
        own = [it for it, each in self._results[step.method].items() if each.own and each.value is None]
        if own:
            method, point = step.method, min(own, key=lambda it: abs((it.rf_mhz or rf_mhz) - rf_mhz))
        failure = unmeasured(
            point, self._criteria.limit(point) if own else Limit(), "no output", PointVerdict.FAIL
        )
        self._results[method] = self._results.get(method, {}) | {point: failure}


def _same_measurement(one: Step, other: Step) -> bool:
    return one == other.model_copy(update={"analyzer_input": one.analyzer_input})
