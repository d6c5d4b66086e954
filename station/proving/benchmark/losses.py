"""What proof costs: the population's good units that are seated again or refused."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.escapes import faults
from station.proving.benchmark.lots import (
    Case,
    Lot,
    Row,
    by_unit,
    counted,
    share,
    stopped_lines,
    unjudged_runs,
)
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.standard.record import Verdict

_MOST_RESEATED, _MOST_REFUSED = 0.05, 0.02


def measure_losses(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    lots = benches.side_by_side("losses", partial(_work, units_each), folder, seeds)
    yield benches.row(seeds)
    yield from loss_rows(lots)
    yield from stopped_lines(lots)


def loss_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    """No unit is retested after its verdict."""
    units = by_unit(lots)
    good = [runs for runs in units if not runs[0].case.bad]
    reseated = [runs for runs in good if any(run.record.unproved == "reseat" for run in runs)]
    refused = [runs[-1].record for runs in good if runs[-1].record.verdict is not Verdict.PASS]
    yield share("Good units asked to be seated again", len(reseated), len(good), _MOST_RESEATED)
    yield share("Good units refused in the end", len(refused), len(good), _MOST_REFUSED)
    yield Row(
        "  as marginal", counted([run.failed_quantities[0] for run in refused if run.unproved == "marginal"])
    )
    yield Row(
        "  otherwise",
        counted(
            [next(iter(run.failed_quantities), run.verdict) for run in refused if run.unproved != "marginal"]
        ),
    )
    mean_s = sum(run.record.duration_s for runs in units for run in runs) / max(len(units), 1)
    yield Row(f"Mean time of {len(units)} units, with each seating", f"{mean_s:.2f} s")
    yield unjudged_runs([run for runs in units for run in runs])


def _work(how_many: int, simulated: SimulatedStation, lot: Lot) -> None:
    units = (
        replace(unit, lo_mhz=lot.lo_mhz) for unit in population(how_many, lot.seed, model=simulated.model)
    )
    lot.work(simulated, "screen", (Case(unit, bad=bool(faults(unit))) for unit in units))
