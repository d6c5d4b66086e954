"""A plan's steps in order, and what ends a run early."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import takewhile

from station.instruments.roles import Overload
from station.measuring.bench import Bench, NoOutput, Unusable
from station.measuring.calibration.calibration import Port
from station.measuring.readings.lo import LoJumped, has_jumped
from station.measuring.readings.route_proof import (
    close_again,
    comes_back,
    doubt_silence,
    require_agreement,
    require_steady,
    silent_way,
)
from station.sequencer.criteria import Criteria
from station.sequencer.decision import Entry, Results, decide
from station.sequencer.stage import Stage
from station.settings.plan import Plan
from station.standard.display import worst_of_each
from station.standard.reading import Point
from station.standard.record import Measurement, PointVerdict, StepTime
from station.standard.table1 import IF_FREQUENCY, LO_ERROR, PHASE_NOISE, OwnQuantity
from station.standard.words import Words, say


class Sequence:
    def __init__(
        self, bench: Bench, criteria: Criteria, plan: Plan, on_step: Callable[[], None] = lambda: None
    ) -> None:
        self.reason: Words | None = None  # why nothing more could be measured
        self.times: list[StepTime] = []
        self.quantity: str | None = None  # the one being measured
        self._bench, self._criteria, self._plan, self._on_step = bench, criteria, plan, on_step
        self._started = bench.clock.now()
        self._has_begun_again = False
        self._begin()

    def _begin(self) -> None:
        product = self._criteria.product
        self._stages = [Stage(*steps, self._criteria) for steps in self._plan.steps_for(product.band)]
        self._to_begin = self._stages.copy()
        self._watched: list[Stage] = []  # begun, and measured once the unit has settled enough
        for stage in self._stages:
            stage.method.announce(self._bench, product, stage.step)

    def results(self) -> Results:
        return decide((point for it in self._stages for point in it.points), self._entries, self._criteria)

    @property
    def worst_so_far(self) -> list[Measurement]:
        return worst_of_each(each for stage in self._stages for each in stage.worst)

    @property
    def progress(self) -> float:
        return 1 - len(self._to_begin) / len(self._stages)

    @property
    def failed(self) -> bool:
        return any(stage.failed for stage in self._stages)

    @property
    def passed(self) -> bool:
        return all(stage.passed for stage in self._stages)

    @property
    def finished(self) -> bool:
        return self._is_through and not self._watched

    def suspect_tones(self) -> list[tuple[Port, float, float]]:
        """The unwanted tones that keep the unit from passing: socket, hertz and dBm."""
        results, readings = self.results(), [entry.reading for entry in self._entries if entry.reading]
        return [
            reading.tone
            for reading in readings
            if reading.tone
            and results[reading.point].verdict is not PointVerdict.PASS
            and results[reading.point].value == reading.value
        ]

    def advance(self) -> None:
        """Take the next step; or after the last, one that is still being watched."""
        through = self._is_through
        stage = self._watched[-1] if through else self._next_stage()
        with self._timed(stage):
            if through:
                with self._ending_early(self._watched.pop()):
                    stage.measure(self._bench)
            else:
                self._watched.append(stage)
                self._to_begin.remove(stage)
                self.watch()
            if self.finished and not self.reason and self._bench.learnt.lo.readings:
                with self._ending_early(stage):
                    self._prove_routes()

    def watch(self) -> None:
        """Measure each step that has begun and need wait no longer, the latest first."""
        for stage in reversed(self._watched.copy()):
            with self._ending_early(stage):
                if stage in self._watched and stage.method.watch(
                    self._bench, self._criteria.product, stage.step
                ):
                    self._watched.remove(stage)
                    stage.measure(self._bench)

    @property
    def _entries(self) -> list[Entry]:
        return [entry for stage in self._stages for entry in stage.entries]

    @property
    def _is_through(self) -> bool:
        if self.reason or not self._to_begin:
            return True
        # A dead unit is often a bad match too, so it is listened to before it is failed for that.
        is_unheard = self._to_begin[0].method.finds_output and len(self.times) > 1
        # One that is only marginal is measured on, since a later step may yet prove it bad.
        is_bad = any(stage.is_proved_bad for stage in self._stages)
        return self._plan.stop_on_failure and is_bad and not is_unheard

    def _next_stage(self) -> Stage:
        """The attenuator wears, so the steps that suit it as it stands go before those that move it."""
        movable = list(takewhile(lambda stage: stage.step.analyzer_input, self._to_begin))
        if not movable:
            return self._to_begin[0]
        now = "attenuated" if self._bench.path.equipment.analyzer.attenuation_db else "bare"
        return next((stage for stage in movable if stage.step.analyzer_input == now), movable[0])

    @contextmanager
    def _timed(self, stage: Stage) -> Iterator[None]:
        self.quantity = stage.points[-1].quantity.name
        self._on_step()
        began = self._bench.clock.now()
        try:
            yield
        finally:
            start_s, duration_s = round(began - self._started, 4), round(self._bench.clock.now() - began, 4)
            self.times.append(StepTime(name=stage.step.method, start_s=start_s, duration_s=duration_s))

    @contextmanager
    def _ending_early(self, stage: Stage) -> Iterator[None]:
        try:
            yield
        except LoJumped:
            self._after_a_jump(stage)
        except NoOutput as silence:
            way = None if comes_back(self._bench) else silent_way(self._bench)
            if has_jumped(self._bench):
                self._after_a_jump(stage)
                return
            if way:
                doubt_silence(self._bench, way)
            rf_mhz = silence.rf_hz / 1e6
            stage.condemn(_silent_point(stage, rf_mhz), "no output")
            self._end(say("The unit gives no output for {mhz} MHz.", mhz=f"{rf_mhz:g}"))
        except Unusable as unusable:
            stage.condemn(stage.entries[-1].point)
            self._end(unusable.words)
        except Overload:
            if not self.failed:
                raise
            self._end(say("The unit's output overloads the analyzer."))

    def _after_a_jump(self, stage: Stage) -> None:
        """The LO had only rested on its way to the lock, so what was read meanwhile is void."""
        if self._has_begun_again:
            stage.condemn(Point(LO_ERROR, self._bench.product.band.middle_mhz), "it jumps")
            self._end(say("The unit's LO does not come to rest."))
        else:
            self._has_begun_again = True
            self._bench.forget()
            self._begin()

    def _end(self, why: Words) -> None:
        self.reason = why
        self._watched = [stage for stage in self._watched if stage.method.explains_silence]

    def _prove_routes(self) -> None:
        """Silence passes the rows of unwanted outputs, so a run may not end on it."""
        if any(stage.is_proved_bad and stage.points[0].quantity is PHASE_NOISE for stage in self._stages):
            return  # no loss moves that, and it makes every level unsteady
        if not self.passed:
            begun = (stage for stage in self._stages if stage.entries and not stage.passed)
            close_again(self._bench, {point.quantity for stage in begun for point in stage.points})
        elif not self._bench.learnt.gave_output:
            self._bench.prove_output()
        require_steady(self._bench)
        require_agreement(self._bench)


def _silent_point(stage: Stage, rf_mhz: float) -> Point:
    """That of rows 1 to 3. But a plug-in may drive a tone that Table 1 does not ask a unit to pass."""
    read = {entry.point for entry in stage.entries if entry.reading}
    own = [point for point in stage.points if isinstance(point.quantity, OwnQuantity) and point not in read]
    return min(own, key=lambda it: abs((it.rf_mhz or rf_mhz) - rf_mhz), default=Point(IF_FREQUENCY, rf_mhz))
