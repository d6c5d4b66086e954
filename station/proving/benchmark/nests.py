"""What a second nest gains. It is measured in real time, which the operators keep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from station.proving.benchmark.benches import LOS_MHZ, Benches
from station.proving.benchmark.lots import Case, Lot, Row, serial, stopped_lines
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.sim.model import Model
from station.sim.units import Unit
from station.standard.record import Record

SWAP_S = 4.0
_MOST_SWAPS = 10  # at a nest; good units take much the same time
_SETTLING = 2  # a nest's first runs start together with the other's, and wait for the alignment


def measure_nests(folder: Path, seed: int, count: int, benches: Benches) -> Iterator[Row]:
    """Both fixtures at once, on the same units."""
    variant = benches.fixture.removeprefix("one-nest").removeprefix("two-nests")
    fixtures = [f"one-nest{variant}", f"two-nests{variant}"]
    waiting = replace(benches, instant=False, jobs=len(fixtures))
    one, two = waiting.side_by_side("nests", partial(_work, count), folder, [seed], LOS_MHZ[:1], fixtures)
    yield from stopped_lines([one, two]) or nest_rows(one, two, benches.model)


def nest_rows(one: Lot, two: Lot, model: Model) -> Iterator[Row]:
    alone, both = (_units_per_hour(_records(lot, bad=False)) for lot in (one, two))
    target = () if model.sections else ("at least 1.8 x", both >= 1.8 * alone)
    yield Row(f"One nest, with a {SWAP_S:g} s swap", f"{alone:.0f} units/h")
    yield Row("Two nests, with that swap", f"{both:.0f} units/h, {both / alone:.2f} x", *target)
    alone_s, both_s = (seconds_a_unit(_records(lot, bad=None)) for lot in (one, two))
    units = len({run.serial for run in _records(two, bad=None)})
    yield Row(f"One nest, no swap: each of {units} units", f"{alone_s:.2f} s")
    yield Row(
        f"Two nests, no swap: each of {units} units",
        f"{both_s:.2f} s, {both_s / alone_s:.2f} x",
        "at most 0.85 x",
        both_s <= 0.85 * alone_s,
    )


def seconds_a_unit(runs: Sequence[Record]) -> float:
    """From the first start to the last verdict, so whatever lies between the runs counts too."""
    began = min(run.started_at.timestamp() for run in runs)
    ended = max(run.started_at.timestamp() + run.duration_s for run in runs)
    return (ended - began) / len({run.serial for run in runs})


def _work(count: int, simulated: SimulatedStation, lot: Lot) -> None:
    swapped = len(simulated.setup.fixture.nests) * (min(count, _MOST_SWAPS) + _SETTLING)
    good = (Case(Unit(serial(number), seed=lot.seed), bad=False) for number in range(swapped))
    lot.work(simulated, "screen", good, SWAP_S)
    lot.work(simulated, "screen", map(Case, population(2 * count, lot.seed, model=simulated.model)))


def _records(lot: Lot, bad: bool | None) -> list[Record]:
    return [run.record for run in lot.runs if run.case.bad is bad]


def _units_per_hour(runs: Sequence[Record]) -> float:
    rate = 0.0
    for nest in {run.nest for run in runs}:
        starts = [run.started_at for run in runs if run.nest == nest and run.verdict.is_judged][_SETTLING:]
        rate += 3600 * (len(starts) - 1) / (starts[-1] - starts[0]).total_seconds()
    return rate
