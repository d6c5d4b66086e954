"""Yield, causes of failure and capability, in one pass over a line's runs."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from station.records.store.own_quantities import OwnSamples
from station.records.store.reader import Digest, Reader
from station.reports.capability import Population, describe
from station.reports.yields import Yield, is_first
from station.standard.record import Verdict
from station.standard.summary import Cause, QuantitySummary, Summary
from station.standard.table1 import QUANTITIES

PAUSE_S = 15 * 60  # a longer gap between runs is a break, and no part of the working time

GROUPINGS: dict[str, Callable[[Digest], str | None]] = {
    "day": lambda run: f"{run.started_at.astimezone():%Y-%m-%d}",
    "hour": lambda run: f"{run.started_at.astimezone():%Y-%m-%d %H:00}",
    "lot": lambda run: run.lot,
    "product": lambda run: run.product,
    "operator": lambda run: run.operator,
    "station": lambda run: run.station,
    "nest": lambda run: f"{run.station}/{run.nest}",  # each station has a nest A of its own
}
_TABLE_ORDER = {name: place for place, name in enumerate(QUANTITIES)}


def summarize(digests: Iterable[Digest], reader: Reader | None = None) -> Summary:
    """The digests come from a reader, in its order.

    That `reader` gives the titles and units of the factory's own measurements. Simulated runs are left
    out if there is a real one.
    """
    return _summaries(digests, lambda _: None, reader).get(None, Summary())


def summarize_by(
    digests: Iterable[Digest], grouping: str, reader: Reader | None = None
) -> dict[str | None, Summary]:
    """A retest goes to the group of the unit's first attempt, so that the groups add up to the whole."""
    first_groups: dict[tuple[bool, str], str | None] = {}

    def group_of(run: Digest) -> str | None:
        unit = run.simulated, run.serial
        group = first_groups[unit] if unit in first_groups else GROUPINGS[grouping](run)
        if run.verdict.is_judged:
            first_groups[unit] = group
        return group

    return _summaries(digests, group_of, reader)


def _summaries(
    digests: Iterable[Digest], group_of: Callable[[Digest], str | None], reader: Reader | None
) -> dict[str | None, Summary]:
    real: defaultdict[str | None, _Accumulator] = defaultdict(_Accumulator)
    simulated: defaultdict[str | None, _Accumulator] = defaultdict(_Accumulator)
    for run in digests:
        if run.kind == "unit":
            (simulated if run.simulated else real)[group_of(run)].add(run)
    accumulators = real or simulated
    return {
        group: accumulators[group].summary(reader)
        for group in sorted(accumulators, key=lambda group: group or "")
    }


def _values_of(run: Digest) -> Iterator[tuple[Population, float, bool]]:
    """Each value that has a limit, and whether it is a bound."""
    for name, (value, low, high, bound) in run.values.items():
        if value is not None and (low is not None or high is not None):
            yield Population(run.product, run.plan, name, low, high), value, bound


def charted(firsts: Iterable[Digest], quantity: QuantitySummary) -> list[list[tuple[Digest, float]]]:
    """The units behind each point of the control chart, with their values. `firsts` are their first runs."""
    if not (chart := quantity.chart):
        return []
    wanted = Population._make(getattr(quantity, field) for field in Population._fields)
    units = [
        (run, value)
        for run in firsts
        for each, value, is_bound in _values_of(run)
        if each == wanted and not is_bound
    ]
    size = chart.units_per_point
    return [units[at : at + size] for at in range(len(units) % size, len(units), size)]


class _Accumulator:
    """Keeps a few numbers of each run, so that a year's runs fit in a Pi's memory."""

    def __init__(self) -> None:
        self._yield = Yield()
        self._is_retest: dict[str, bool] = {}  # each serial's latest run
        self._passed_finally: dict[str, bool] = {}
        self._incomplete: set[str] = set()
        self._reseated = 0
        self._simulated = 0
        self._own_samples = OwnSamples()
        self._verdicts: Counter[str] = Counter()
        self._spans: list[tuple[float, float]] = []
        self._values: defaultdict[Population, array[float]] = defaultdict(lambda: array("d"))
        self._bounds: Counter[Population] = Counter()

    def add(self, run: Digest) -> None:
        self._verdicts[run.verdict.value] += 1
        self._simulated += run.simulated
        self._own_samples.add(run)
        self._spans.append((run.started_at.timestamp(), run.duration_s))
        self._yield.add(run.verdict, run.attempt, run.failed)
        self._is_retest[run.serial] = run.attempt > 1
        if run.verdict is Verdict.INCOMPLETE:
            self._incomplete.add(run.serial)
        if first := is_first(run.verdict, run.attempt):
            self._add_first(run)
        if first or (run.verdict.is_judged and run.serial in self._passed_finally):
            self._passed_finally[run.serial] = run.verdict is Verdict.PASS

    def _add_first(self, run: Digest) -> None:
        self._reseated += run.serial in self._incomplete
        for population, value, is_bound in _values_of(run):
            if is_bound:
                self._bounds[population] += 1
            else:
                self._values[population].append(value)

    def summary(self, reader: Reader | None) -> Summary:
        if not self._spans:
            return Summary()
        units, passed_finally = self._yield.units, sum(self._passed_finally.values())
        others = Counter(
            is_so for serial, is_so in self._is_retest.items() if serial not in self._passed_finally
        )
        spans = sorted(self._spans)
        working_s = _working_s(spans)
        populations = sorted(self._values, key=_place)
        named = {population.name for population in populations}
        bounded = dict.fromkeys(population.name for population in self._bounds)
        own = self._own_samples.points(reader) if reader else []
        own_points = {point.name: point for point in own}
        return Summary(
            units=units,
            first_pass_yield=self._yield.first_pass_yield,
            final_yield=passed_finally / units if units else None,
            units_per_hour=3600 * units / working_s if units > 1 and working_s else None,
            passed_first=self._yield.passed,
            passed_finally=passed_finally,
            unjudged_units=others[False],
            retested_units=others[True],
            reseated_units=self._reseated,
            runs=len(spans),
            verdicts=dict(self._verdicts),
            simulated_runs=self._simulated,
            first_at=datetime.fromtimestamp(spans[0][0], UTC),
            last_at=datetime.fromtimestamp(spans[-1][0], UTC),
            pareto=tuple(Cause(*cause) for cause in self._yield.causes.most_common()),
            quantities=tuple(
                describe(each, self._values[each], self._bounds[each], own_points.get(each.name))
                for each in populations
            ),
            only_bounds=tuple(name for name in bounded if name not in named),
            own={point.name: point.own for point in own if point.own},
        )


def _place(population: Population) -> tuple[str, str, int]:
    return population.product, population.plan, _TABLE_ORDER.get(population.name, len(_TABLE_ORDER))


def _working_s(spans: list[tuple[float, float]]) -> float:
    """From the first start to the last end, less the breaks. Runs may overlap."""
    first_s = end_s = spans[0][0]
    breaks_s = 0.0
    for start_s, duration_s in spans:
        if start_s - end_s > PAUSE_S:
            breaks_s += start_s - end_s
        end_s = max(end_s, start_s + duration_s)
    return end_s - first_s - breaks_s
