"""What proof costs: good units that are seated again or refused, and golden checks of a sound bench."""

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
from station.proving.benchmark.risk import risk_rows
from station.proving.operator import GOLDEN_SEATINGS, GoldenRun
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.standard.record import Verdict

_MOST_RESEATED, _MOST_REFUSED = 0.05, 0.02
_UNITS_TO_A_CHECK = 500


def measure_losses(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    lots = benches.side_by_side("losses", partial(_work, units_each), folder, seeds)
    yield benches.row(seeds)
    yield from loss_rows(lots)
    yield from risk_rows(lots)
    yield from golden_rows(lots)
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


def golden_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    """The bench is sound, so each check that did not merely fall due is needless."""
    checks: list[tuple[int, list[GoldenRun]]] = []
    for lot in lots:
        latest: dict[str | None, list[GoldenRun]] = {}
        for run in lot.golden_runs:
            if run.number == 1:
                latest[run.hold.nest] = []
                checks.append((lot.seed, latest[run.hold.nest]))
            latest[run.hold.nest].append(run)
    needless = [(seed, runs) for seed, runs in checks if " is due" not in str(runs[0].hold.words)]
    uncleared = [(seed, runs) for seed, runs in checks if not _has_cleared(runs)]
    units = len(by_unit(lots))
    yield Row(
        "Needless golden checks",
        f"{len(needless)} in {units} units",
        f"at most 1 in {_UNITS_TO_A_CHECK}",
        len(needless) * _UNITS_TO_A_CHECK <= units,
    )
    for seed, runs in needless:
        yield Row(f"  seed {seed}", str(runs[0].hold.words))
    yield Row(
        "Holds that the golden unit did not clear",
        f"{len(uncleared)} of {len(checks)}",
        "none",
        not uncleared,
    )
    for seed, runs in uncleared:
        yield Row(f"  seed {seed}", str(runs[-1].hold.words))


def _has_cleared(runs: Sequence[GoldenRun]) -> bool:
    """At the first time of asking. The operator goes on after a FAIL, but a line would call an engineer."""
    verdicts = [run.record and run.record.verdict for run in runs]
    return len(runs) <= GOLDEN_SEATINGS and verdicts[-1] is Verdict.PASS and Verdict.FAIL not in verdicts


def _work(how_many: int, simulated: SimulatedStation, lot: Lot) -> None:
    units = (
        replace(unit, lo_mhz=lot.lo_mhz) for unit in population(how_many, lot.seed, model=simulated.model)
    )
    lot.work(simulated, "screen", (Case(unit, bad=bool(faults(unit))) for unit in units))
