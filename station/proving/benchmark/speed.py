"""Modelled cycle times, and where they go."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Row, at_most, counted, run_lot, serial
from station.proving.benchmark.tables import Table, of_rows
from station.proving.simulated_station import SimulatedStation
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.model import FACTORY, Model
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record, Verdict

# Where two are waited for at once, the time goes to the first of them.
WAITED_FOR = ("relay", "instrument", "unit")
_TICK_S = 1e-5
_FACTORY_WITHOUT_FAST_MODES = Model.named("factory,-fast-modes")
_USES_ELECTRONIC_ATTENUATOR = "rs-fsv"
_BEFORE, _AFTER = "power on", "power off"

Busy = Sequence[tuple[float, float, str]]
Budget = dict[str, list[float]]  # by step: seconds for each of WAITED_FOR, and then for our own waits


@dataclass(frozen=True)
class Timed:
    """The runs of one bench, and what the population's lot cost in all."""

    good: Sequence[Record]
    mixed: Sequence[Record]
    full: Sequence[Record]
    reference: Sequence[Record]
    moves: dict[str, int]


def measure_speed(
    folder: Path, seed: int, count: int, with_reference: bool, benches: Benches
) -> Iterator[Table]:
    good = [Unit(serial(number), seed=seed) for number in range(max(count // 5, min(count, 3)))]
    with benches.started(folder, seed) as simulated, Hands(folder) as hands:
        run_lot(simulated, "screen", [Unit(serial(10**6))])  # the analyzer aligns itself first
        screened, good_budget = _screened(simulated, hands, good)
        wear_before = _wear(hands)
        mixed, budget = _screened(simulated, hands, population(count, seed, model=simulated.model))
        moves = {part: total - wear_before[part] for part, total in _wear(hands).items()}
        full = _passed(run_lot(simulated, "full", good[: max(min(count // 5, 3), 1)]))
        with_reference = with_reference and not benches.model.sections
        reference = _passed(run_lot(simulated, "reference", good[:1])) if with_reference else []
    title = f"Speed on {benches.model}" + (f", {benches.analyzer}" if benches.analyzer else "")
    yield of_rows(title, speed_rows(Timed(_passed(screened), mixed, full, reference, moves), benches))
    if benches.instant:  # in real time the bench's clock has gone on when a verdict is heard
        yield budget_table("A good unit's screen, ms", good_budget)
        yield budget_table("The population's mean run, ms", budget)


def _screened(
    simulated: SimulatedStation, hands: Hands, units: Sequence[Unit]
) -> tuple[list[Record], Budget]:
    """The budget is of the judged runs. After one of those the clock stands, and so tells when it began."""
    watched = []

    def watch(run: Record) -> None:
        began, busy = hands.now() - run.duration_s, hands.busy()
        if run.verdict.is_judged:
            watched.append((run, [(start - began, end - began, kind) for start, end, kind in busy]))

    return run_lot(simulated, "screen", units, on_record=watch), time_budget(watched)


def speed_rows(timed: Timed, benches: Benches) -> Iterator[Row]:
    """A unit that was scanned again after an ERROR bears the cost of each of its runs."""
    model, units = benches.model, len({run.serial for run in timed.mixed})
    wanted = set().union(*map(_points, timed.full))
    missed = {point for run in timed.good for point in wanted - _points(run)}
    measured = f"{len(wanted) - len(missed)} of {len(wanted)}"
    if missed:
        measured += "; missed " + counted(sorted(name for name, _, _ in missed))
    yield Row("Points of full that screen measured", measured, "all", not missed)

    good_s = median(run.duration_s for run in timed.good)
    yield at_most(f"screen, median of {len(timed.good)} good units", good_s, None if model.sections else 2)
    for run in timed.reference:
        ratio = run.duration_s / good_s
        yield Row(
            "reference", f"{run.duration_s:.0f} s, {ratio:.0f} x screen", "at least 100 x", ratio >= 100
        )
    mean_target_s = {FACTORY: 3.0, _FACTORY_WITHOUT_FAST_MODES: 3.8}.get(model)
    mean_s = sum(run.duration_s for run in timed.mixed) / units
    yield at_most(f"screen, mean of {units} units of the population", mean_s, mean_target_s)
    confirmed = sum(any(point.decided_by == "confirmed" for point in run.measurements) for run in timed.mixed)
    yield Row("  runs that measured a point again", str(confirmed))
    yield Row(
        "  runs that did not pass",
        counted([run.verdict.value for run in timed.mixed if run.verdict is not Verdict.PASS]),
    )
    full_s = median(run.duration_s for run in timed.full)
    yield at_most(f"full, median of {len(timed.full)}", full_s, 6 if mean_target_s else None)

    electronic = benches.analyzer == _USES_ELECTRONIC_ATTENUATOR and model.has("fast-modes")
    most, moves = 0 if electronic else 2, timed.moves["attenuator"]
    yield Row(
        "Mechanical attenuator's moves for a screened unit",
        f"{moves / units:.2f}; {moves} in all",
        f"at most {most}" if most else "none",
        moves <= most * units,
    )
    yield Row("Preamplifier switch's moves for a screened unit", f"{timed.moves['preamplifier'] / units:.2f}")


def budget_table(title: str, budget: Budget) -> Table:
    totals = [sum(column) for column in zip(*budget.values(), strict=True)]
    steps = [*budget.items(), ("whole cycle", totals)]
    return Table(
        [title, *WAITED_FOR, "our own", "all"],
        [[step, *(f"{s * 1e3:.0f}" for s in [*times, sum(times)])] for step, times in steps],
    )


def time_budget(runs: Sequence[tuple[Record, Busy]]) -> Budget:
    """The mean over the runs, a name's steps together. Spans count from their run's start."""
    budget: Budget = defaultdict(lambda: [0.0] * (len(WAITED_FOR) + 1))
    for run, busy in runs:
        owners = np.full(round(run.duration_s / _TICK_S), len(WAITED_FOR))
        for start, end, kind in busy:
            ticks = owners[max(round(start / _TICK_S), 0) : max(round(end / _TICK_S), 0)]
            np.minimum(ticks, WAITED_FOR.index(kind), out=ticks)
        steps = sorted(run.steps, key=lambda step: step.start_s)
        names = [_BEFORE, *(step.name for step in steps), _AFTER]
        ended_s = max((step.start_s + step.duration_s for step in steps), default=run.duration_s)
        starts_s = [*(step.start_s for step in steps), ended_s]
        for name, part in zip(names, np.split(owners, [round(s / _TICK_S) for s in starts_s]), strict=True):
            for owner, count in enumerate(np.bincount(part, minlength=len(WAITED_FOR) + 1)):
                budget[name][owner] += count * _TICK_S / len(runs)
    return dict(sorted(budget.items(), key=lambda step: step[0] == _AFTER))


def _points(run: Record) -> set[tuple[str, float | None, str | None]]:
    """Those with a value. Each frequency that a channel's flatness was read at is a point of its own."""
    return {
        (point.name, mhz, point.point)
        for point in run.measurements
        if point.value is not None
        for mhz in (point.series["rf_mhz"] if point.name == "channel_flatness" else [point.rf_mhz])
    }


def _wear(hands: Hands) -> dict[str, int]:
    return dict(hands.state()["instruments"]["analyzer"]["wear"])


def _passed(runs: list[Record]) -> list[Record]:
    """A unit that is marginal, or taken for another, has no time to give. Other parts count those."""
    runs = list({run.serial: run for run in runs}.values())  # the operator scans again after an ERROR
    passed = [run for run in runs if run.verdict is Verdict.PASS]
    for run in runs:
        if run.verdict is not Verdict.PASS and not ((run.matches or run.unproved) and passed):
            raise UserError("A good unit ended as {verdict}: {why}", verdict=run.verdict, why=run.reason)
    return passed
