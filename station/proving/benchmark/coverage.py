"""Whether each quantity's stated uncertainty covers its error, without being needlessly wide."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean, median

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Case, Lot, Row, product_of, serial, stopped_lines, unjudged_runs
from station.proving.benchmark.placing import near_every_limit
from station.proving.benchmark.tables import Table, of_rows
from station.proving.benchmark.truth import Compared, compare
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.table1 import QUANTITIES

PLANS = ("screen", "full")
LEAST_COVERED = 0.93
WIDEST = 3.0  # the median U, in rms errors
_ALL_ERRORS = {"mismatch", "cold", "room", "instruments"}  # with fewer of these sections, U may be wider
PADDED_RMS_DB = {"conversion_gain": 0.15, "noise_figure": 0.12}
_SCREENED_FOR_EACH_FULL = 2  # a screen takes less time
_COLUMNS = (
    "Values",
    "U covers",
    "Worst bench",
    "RMS",
    "Mean",
    "Median U",
    "U/RMS",
    "Bounds",
    "Untrue",
    "Target",
)


@dataclass(frozen=True)
class Errors:
    """How far one quantity's values lie from the truth."""

    covered: float
    rms: float
    mean: float
    median_u: float

    @classmethod
    def of(cls, values: Sequence[Compared]) -> "Errors":
        return cls(
            fmean(each.is_covered for each in values),
            fmean(each.error**2 for each in values) ** 0.5,
            fmean(each.error for each in values),
            median(each.uncertainty for each in values),
        )

    @property
    def width(self) -> float:
        return self.median_u / self.rms if self.rms else float("inf")

    def misses(self, name: str, benches: Benches) -> Iterator[str]:
        if self.covered < LEAST_COVERED:
            yield f"{LEAST_COVERED:.0%}"
        if benches.model.sections >= _ALL_ERRORS and self.width > WIDEST:
            yield f"U/RMS {WIDEST:g}"
        if benches.fixture.endswith("-padded") and self.rms > PADDED_RMS_DB.get(name, float("inf")):
            yield f"RMS {PADDED_RMS_DB[name]:g}"


def measure_coverage(folder: Path, seeds: Sequence[int], full_runs: int, benches: Benches) -> Iterator[Table]:
    lots = benches.side_by_side("coverage", partial(_work, full_runs), folder, seeds)
    for plan in PLANS:
        found = by_quantity(lots, plan)
        yield Table(
            [f"{plan} on {benches.model}", *_COLUMNS],
            [quantity_cells(name, found[name], benches) for name in QUANTITIES if name in found],
        )
    rows = [
        benches.row(seeds),
        *(row for plan in PLANS for row in _runs(lots, plan)),
        unjudged_runs([run for lot in lots for run in lot.runs]),
        *stopped_lines(lots),
    ]
    yield of_rows(f"Coverage on {benches.model}", rows)


def by_quantity(lots: Sequence[Lot], plan: str) -> dict[str, dict[int, list[Compared]]]:
    """The plan's points by quantity, and within each by the bench's seed."""
    found: dict[str, dict[int, list[Compared]]] = defaultdict(lambda: defaultdict(list))
    for lot in lots:
        for case, record in lot.runs:
            for each in compare(case.unit, record.measurements) if record.plan == plan else ():
                found[each.point.name][lot.seed].append(each)
    return dict(found)


def quantity_cells(name: str, by_bench: dict[int, list[Compared]], benches: Benches) -> list[str]:
    values = [[each for each in points if not each.point.bound] for points in by_bench.values()]
    bounds = [each for points in by_bench.values() for each in points if each.point.bound]
    untrue = sum(not each.is_covered for each in bounds)
    figures, misses = ["0", *"------"], []
    if pooled := [each for points in values for each in points]:
        errors = Errors.of(pooled)
        misses = list(errors.misses(name, benches))
        figures = [
            str(len(pooled)),
            f"{errors.covered:.1%}",
            f"{min(Errors.of(points).covered for points in values if points):.0%}",
            f"{errors.rms:.3g}",
            f"{errors.mean:+.2g}",
            f"{errors.median_u:.3g}",
            f"{errors.width:.2f}",
        ]
    if untrue > (1 - LEAST_COVERED) * len(bounds):
        misses.append("bounds")
    outcome = "MISSED " + ", ".join(misses) if misses else ""
    return [f"{name}, {QUANTITIES[name].unit}", *figures, str(len(bounds)), str(untrue), outcome]


def _work(full_runs: int, simulated: SimulatedStation, lot: Lot) -> None:
    """Units of the population and units near every limit take turns, and so do the plans."""
    chance, product = Random(lot.seed), product_of(simulated)
    plans = [*["screen"] * _SCREENED_FOR_EACH_FULL, "full"]
    units = [
        near_every_limit(Unit(serial(number), seed=lot.seed), product, chance) if number % 2 else drawn
        for number, drawn in enumerate(population(len(plans) * full_runs, lot.seed, model=simulated.model))
    ]
    for turn, plan in enumerate(plans):
        lot.work(
            simulated, plan, [Case(replace(unit, lo_mhz=lot.lo_mhz)) for unit in units[turn :: len(plans)]]
        )


def _runs(lots: Sequence[Lot], plan: str) -> Iterator[Row]:
    if times_s := [record.duration_s for lot in lots for _, record in lot.runs if record.plan == plan]:
        yield Row(f"Runs of {plan}", f"{len(times_s)}, median {median(times_s):.1f} s")
