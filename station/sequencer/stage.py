"""One step of a plan over one set of points: a look, then the method, then a dwell, while there is doubt."""

from station.measuring.bench import Bench
from station.measuring.equipment.range_check import lacking
from station.methods.catalog import method_named
from station.sequencer.criteria import Criteria
from station.sequencer.decision import Depth, Entry, Results, by_point, decide, is_in_doubt, standing_entry
from station.settings.plan import BaseStep, NoisyStep, Step
from station.standard.display import worst_of_each
from station.standard.reading import Point
from station.standard.record import Measurement, PointVerdict


class Stage:
    def __init__(self, step: Step, confirming: Step, criteria: Criteria) -> None:
        self.step, self.method, self._criteria = step, method_named(step.method), criteria
        self._steps = _at_each_depth(step, confirming)
        self._planned = {
            depth: self.method.plan(criteria.product, step) for depth, step in self._steps.items()
        }
        self.points = list(dict.fromkeys(point for planned in self._planned.values() for point in planned))
        self.entries: tuple[Entry, ...] = ()
        self.failed = self.passed = False
        self.worst: list[Measurement] = []  # of each quantity that has been read

    def measure(self, bench: Bench) -> None:
        results: Results = {}
        try:
            for depth in self._steps:
                while wanted := self._wanted(depth, results):
                    self._try(bench, wanted, depth)
                    results = self._decide()
        except BaseException:
            self._decide()
            raise

    def condemn(self, point: Point, note: str = "") -> None:
        """The unit fails at this point, with the reading that it has unless the note says why it has none."""
        last = next((entry for entry in reversed(self.entries) if entry.point == point), None)
        depth, reading = (last.depth, last.reading) if last else (Depth.METHOD, None)
        self.entries += (Entry(point, depth, None if note else reading, note, fatal=True),)
        self._decide()

    def _wanted(self, depth: Depth, results: Results) -> list[Point]:
        """The points not yet tried, and those that a shallower try has left in doubt."""
        standing = {point: standing_entry(tries) for point, tries in by_point(self.entries).items()}

        def is_wanted(point: Point) -> bool:
            if (last := standing.get(point)) is None:
                return True
            return last.depth < depth and is_in_doubt(results[point], last, _near_db(self._steps[last.depth]))

        return list(filter(is_wanted, self._planned[depth]))

    def _try(self, bench: Bench, points: list[Point], depth: Depth) -> None:
        """Each point first gets an entry without a reading, so that a shallower one no longer stands."""
        gaps = {
            point: lacking(self._planned[depth][point], bench.path.equipment, bench.calibration)
            for point in points
        }
        self.entries += tuple(Entry(point, depth, note=str(why or Entry.note)) for point, why in gaps.items())
        if reachable := [point for point in points if not gaps[point]]:
            for reading in self.method.measure(bench, self._criteria.product, self._steps[depth], reachable):
                self.entries += (Entry(reading.point, depth, reading),)

    def _decide(self) -> Results:
        results = decide(self.points, self.entries, self._criteria)
        verdicts = {each.verdict for each in results.values()}
        self.failed, self.passed = (
            PointVerdict.FAIL in verdicts,
            verdicts <= {PointVerdict.PASS, PointVerdict.INFO},
        )
        self.worst = worst_of_each(each for each in results.values() if each.value is not None)
        return results


def _at_each_depth(step: Step, confirming: BaseStep) -> dict[Depth, BaseStep]:
    """A step that measures just as its confirming one does is no look."""
    full = confirming.model_copy(update={"analyzer_input": step.analyzer_input})
    steps: dict[Depth, BaseStep] = (
        {Depth.METHOD: full} if full == step else {Depth.LOOK: step, Depth.METHOD: full}
    )
    if isinstance(full, NoisyStep) and full.near_limit:
        steps[Depth.DWELL] = full.averaged(full.near_limit.times)
    return steps


def _near_db(step: BaseStep) -> float:
    return step.near_limit.within_db if isinstance(step, NoisyStep) and step.near_limit else 0.0
