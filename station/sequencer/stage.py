"""One step of a plan over one set of points: a look, then the method, then a dwell, while there is doubt."""

from math import ceil

from station.measuring.bench import Bench
from station.measuring.equipment.range_check import lacking
from station.measuring.equipment.suited import suited
from station.methods.catalog import method_named
from station.sequencer.criteria import Criteria
from station.sequencer.decision import (
    Depth,
    Entry,
    Results,
    by_point,
    decide,
    is_in_doubt,
    standing_entry,
    useful_times,
)
from station.settings.plan import BaseStep, NearLimit, NoisyStep, Step
from station.standard.decision import is_proved_bad
from station.standard.display import worst_of_each
from station.standard.reading import Point
from station.standard.record import Measurement, PointVerdict

_DWELL_TIMES = 4  # where the plan gives no `near_limit`, and the most for a screen
_LONGEST_S = 3.0  # of a further dwell: another seating takes no longer, and tells more


class Stage:
    def __init__(self, step: Step, confirming: Step, criteria: Criteria) -> None:
        self.step, self.method, self._criteria = step, method_named(step.method), criteria
        self._steps = _looked_and_confirmed(step, confirming)
        self._planned = {
            depth: self.method.plan(criteria.product, step) for depth, step in self._steps.items()
        }
        self.points = list(dict.fromkeys(point for planned in self._planned.values() for point in planned))
        self.entries: tuple[Entry, ...] = ()
        self.failed = self.passed = self.is_proved_bad = False
        self.worst: list[Measurement] = []  # of each quantity that has been read

    def measure(self, bench: Bench) -> None:
        self._steps = {depth: suited(step, bench.path.equipment) for depth, step in self._steps.items()}
        results: Results = {}
        try:
            for depth, step in self._steps.items():
                while wanted := self._wanted(depth, results):
                    self._try(bench, wanted, depth, step)
                    results = self._decide()
            self._dwell(bench, results)
        except BaseException:
            self._decide()
            raise

    def _dwell(self, bench: Bench, results: Results) -> None:
        step = self._steps[Depth.METHOD]
        near_limit, point_s = _near_limit(step), 0.0
        is_for_value = Depth.LOOK not in self._steps  # a screen needs only the verdict
        planned_times = near_limit.times if near_limit else _DWELL_TIMES
        for depth in (Depth.DWELL, Depth.LONGER, Depth.LONGEST):
            wanted, tried = self._wanted(depth, results), by_point(self.entries)
            useful = max((useful_times(standing_entry(tried[it]).reading) for it in wanted), default=0)
            times = planned_times if is_for_value else ceil(min(max(useful, 2), planned_times, _DWELL_TIMES))
            if not wanted or len(wanted) * point_s * times > _LONGEST_S:
                return
            is_lost = any(results[it].verdict is PointVerdict.FAIL for it in results if it not in wanted)
            if is_lost and (depth > Depth.DWELL or not near_limit):
                return
            shorter, step = step, step.averaged(times)
            if step == shorter:
                return
            began = bench.clock.now()
            self._try(bench, wanted, depth, step)
            results = self._decide()
            point_s = (bench.clock.now() - began) / len(wanted)

    def condemn(self, point: Point, note: str = "") -> None:
        """The unit fails at this point, with the reading that it has unless the note says why it has none."""
        last = next((entry for entry in reversed(self.entries) if entry.point == point), None)
        depth, reading = (last.depth, last.reading) if last else (Depth.METHOD, None)
        self.entries += (Entry(point, depth, None if note else reading, note, fatal=True),)
        self._decide()

    def _wanted(self, depth: Depth, results: Results) -> list[Point]:
        """The points not yet tried, and those that a shallower try has left in doubt."""
        tried = by_point(self.entries)

        def is_wanted(point: Point) -> bool:
            if point not in tried:
                return True
            last = standing_entry(tried[point]).depth
            near_limit = _near_limit(self._steps[min(last, Depth.METHOD)])
            near_db = near_limit.within_db if near_limit else 0.0
            return last < depth and is_in_doubt(results[point], tried[point], near_db)

        return list(filter(is_wanted, self._planned[min(depth, Depth.METHOD)]))

    def _try(self, bench: Bench, points: list[Point], depth: Depth, step: BaseStep) -> None:
        """Each point first gets an entry without a reading, so that a shallower one no longer stands."""
        needs = self._planned[min(depth, Depth.METHOD)]
        gaps = {point: lacking(needs[point], bench.path.equipment, bench.calibration) for point in points}
        self.entries += tuple(Entry(point, depth, note=str(why or Entry.note)) for point, why in gaps.items())
        if reachable := [point for point in points if not gaps[point]]:
            for reading in self.method.measure(bench, self._criteria.product, step, reachable):
                self.entries += (Entry(reading.point, depth, reading),)

    def _decide(self) -> Results:
        results = decide(self.points, self.entries, self._criteria)
        verdicts = {each.verdict for each in results.values()}
        self.failed = PointVerdict.FAIL in verdicts
        self.passed = verdicts <= {PointVerdict.PASS, PointVerdict.INFO}
        self.is_proved_bad = self.failed and any(
            is_proved_bad(each, self._criteria.rule(point)) for point, each in results.items()
        )
        self.worst = worst_of_each(each for each in results.values() if each.value is not None)
        return results


def _looked_and_confirmed(step: Step, confirming: BaseStep) -> dict[Depth, BaseStep]:
    """A step that measures just as its confirming one does is no look."""
    full = confirming.model_copy(update={"analyzer_input": step.analyzer_input})
    return {Depth.METHOD: full} if full == step else {Depth.LOOK: step, Depth.METHOD: full}


def _near_limit(step: BaseStep) -> NearLimit | None:
    return step.near_limit if isinstance(step, NoisyStep) else None
