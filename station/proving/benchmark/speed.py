"""Cycle times, where they go, and what the daemon costs, on a bench that waits as hardware does."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Row, counted, run_lot, serial
from station.proving.benchmark.tables import Table, of_rows
from station.proving.processes import peak_memory_mb, processor_s
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.model import FACTORY, Model
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record, Verdict

SWAP_S = 4.0
# Where two are waited for at once, the time goes to the first of them.
WAITED_FOR = ("relay", "instrument", "unit")
_TICK_S = 1e-5
_FACTORY_WITHOUT_FAST_MODES = Model.named("factory,-fast-modes")
_USES_ELECTRONIC_ATTENUATOR = "rs-fsv"
_UNITS_IN_THE_LOG = 25  # the bench's log of when its parts were at work is of limited length
_BEFORE, _AFTER = "store, power on", "power off"

Busy = Sequence[tuple[float, float, str]]
Budget = dict[str, list[float]]  # by step: seconds for each of WAITED_FOR, and then for our own code


@dataclass(frozen=True)
class Timed:
    """The runs of one bench, and what the population's lot cost in all."""

    good: Sequence[Record]
    mixed: Sequence[Record]
    full: Sequence[Record]
    reference: Sequence[Record]
    moves: dict[str, int]
    cpu_s: float
    memory_mb: float


def measure_speed(
    folder: Path, seed: int, count: int, with_reference: bool, benches: Benches
) -> Iterator[Table]:
    good = [Unit(serial(number), seed=seed) for number in range(max(count // 5, min(count, 3)))]
    with benches.started(folder, seed, instant=False) as simulated, Hands(folder) as hands:
        run_lot(simulated, "screen", [Unit(serial(10**6))])  # the analyzer aligns itself first
        hands.busy()
        screened = _passed(run_lot(simulated, "screen", good))
        good_budget = time_budget(screened, hands.busy())
        cpu_before_s, wear_before = processor_s(simulated.daemon.pid), _wear(hands)
        units, mixed, busy = population(count, seed, model=simulated.model), [], []
        for first in range(0, count, _UNITS_IN_THE_LOG):
            mixed += run_lot(simulated, "screen", units[first : first + _UNITS_IN_THE_LOG])
            busy += hands.busy()
        cpu_s = processor_s(simulated.daemon.pid) - cpu_before_s
        moves = {part: total - wear_before[part] for part, total in _wear(hands).items()}
        full = _passed(run_lot(simulated, "full", good[: max(min(count // 5, 3), 1)]))
        with_reference = with_reference and not benches.model.sections
        reference = _passed(run_lot(simulated, "reference", good[:1])) if with_reference else []
        timed = Timed(screened, mixed, full, reference, moves, cpu_s, peak_memory_mb(simulated.daemon.pid))
    title = f"Speed on {benches.model}" + (f", {benches.analyzer}" if benches.analyzer else "")
    yield of_rows(title, speed_rows(timed, benches))
    yield budget_table("A good unit's screen, ms", good_budget)
    yield budget_table("The population's mean run, ms", time_budget(mixed, busy))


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
    yield _at_most(f"screen, median of {len(timed.good)} good units", good_s, None if model.sections else 1.9)
    for run in timed.reference:
        ratio = run.duration_s / good_s
        yield Row(
            "reference", f"{run.duration_s:.0f} s, {ratio:.0f} x screen", "at least 100 x", ratio >= 100
        )
    mean_target_s = {FACTORY: 2.5, _FACTORY_WITHOUT_FAST_MODES: 3.5}.get(model)
    mean_s = sum(run.duration_s for run in timed.mixed) / units
    yield _at_most(f"screen, mean of {units} units of the population", mean_s, mean_target_s)
    confirmed = sum(any(point.decided_by == "confirmed" for point in run.measurements) for run in timed.mixed)
    yield Row("  runs that measured a point again", str(confirmed))
    yield Row(
        "  runs that did not pass",
        counted([run.verdict.value for run in timed.mixed if run.verdict is not Verdict.PASS]),
    )
    full_s = median(run.duration_s for run in timed.full)
    yield _at_most(f"full, median of {len(timed.full)}", full_s, 6 if mean_target_s else None)

    electronic = benches.analyzer == _USES_ELECTRONIC_ATTENUATOR and model.has("fast-modes")
    most, moves = 0 if electronic else 2, timed.moves["attenuator"]
    yield Row(
        "Mechanical attenuator's moves for a screened unit",
        f"{moves / units:.2f}; {moves} in all",
        f"at most {most}" if most else "none",
        moves <= most * units,
    )
    yield Row("Preamplifier switch's moves for a screened unit", f"{timed.moves['preamplifier'] / units:.2f}")
    yield _at_most("Daemon's CPU time for a screened unit", timed.cpu_s / units * 1e3, 200, "ms", 0)
    yield _at_most("Daemon's peak memory", timed.memory_mb, 120, "MB", 0)


def measure_nests(folder: Path, seed: int, count: int, benches: Benches) -> list[Row]:
    rates, variant = [], benches.fixture.removeprefix("one-nest").removeprefix("two-nests")
    for nests, fixture in enumerate(("one-nest", "two-nests"), 1):
        of_fixture = replace(benches, fixture=fixture + variant)
        with of_fixture.started(folder / fixture, seed, instant=False) as simulated:
            units = [Unit(serial(number), seed=seed) for number in range(nests * (count + 2))]
            rates.append(_units_per_hour(_passed(run_lot(simulated, "screen", units, SWAP_S))))
            if nests == 2:
                unhindered = run_lot(
                    simulated, "screen", population(nests * count, seed, model=simulated.model)
                )
    ratio = rates[1] / rates[0]
    target = () if benches.model.sections else ("at least 1.8 x", ratio >= 1.8)
    return [
        Row(f"One nest, with a {SWAP_S:g} s swap", f"{rates[0]:.0f} units/h"),
        Row("Two nests", f"{rates[1]:.0f} units/h, {ratio:.2f} x", *target),
        _at_most(
            f"Two nests, no swap time: each of {2 * count} units of the population",
            seconds_a_unit(unhindered),
            1.8 if benches.model == FACTORY else None,
        ),
    ]


def seconds_a_unit(runs: Sequence[Record]) -> float:
    """From the first start to the last verdict, so whatever lies between the runs counts too."""
    began = min(run.started_at.timestamp() for run in runs)
    ended = max(run.started_at.timestamp() + run.duration_s for run in runs)
    return (ended - began) / len({run.serial for run in runs})


def budget_table(title: str, budget: Budget) -> Table:
    totals = [sum(column) for column in zip(*budget.values(), strict=True)]
    steps = [*budget.items(), ("whole cycle", totals)]
    return Table(
        [title, *WAITED_FOR, "our own", "all"],
        [[step, *(f"{s * 1e3:.0f}" for s in [*times, sum(times)])] for step, times in steps],
    )


def time_budget(runs: Sequence[Record], busy: Busy) -> Budget:
    """The mean over the runs, a name's steps together. What no part of the bench explains is ours."""
    budget: Budget = defaultdict(lambda: [0.0] * (len(WAITED_FOR) + 1))
    for run in runs:
        began = run.started_at.timestamp()
        owners = np.full(round(run.duration_s / _TICK_S), len(WAITED_FOR))
        for start, end, kind in busy:
            if end > began and start < began + run.duration_s:
                ticks = owners[max(round((start - began) / _TICK_S), 0) : round((end - began) / _TICK_S)]
                np.minimum(ticks, WAITED_FOR.index(kind), out=ticks)
        steps = sorted(run.steps, key=lambda step: step.start_s)
        names = [_BEFORE, *(step.name for step in steps), _AFTER]
        ended_s = max((step.start_s + step.duration_s for step in steps), default=run.duration_s)
        starts_s = [*(step.start_s for step in steps), ended_s]
        for name, part in zip(names, np.split(owners, [round(s / _TICK_S) for s in starts_s]), strict=True):
            for owner, count in enumerate(np.bincount(part, minlength=len(WAITED_FOR) + 1)):
                budget[name][owner] += count * _TICK_S / len(runs)
    return dict(sorted(budget.items(), key=lambda step: step[0] == _AFTER))


def _units_per_hour(runs: Sequence[Record]) -> float:
    """Each nest's first two runs are left out: they start together, and wait for the alignment."""
    rate = 0.0
    for nest in {run.nest for run in runs}:
        starts = [run.started_at for run in runs if run.nest == nest][2:]
        rate += 3600 * (len(starts) - 1) / (starts[-1] - starts[0]).total_seconds()
    return rate


def _at_most(what: str, value: float, most: float | None, unit: str = "s", decimals: int = 2) -> Row:
    measured = f"{value:.{decimals}f} {unit}"
    return (
        Row(what, measured)
        if most is None
        else Row(what, measured, f"at most {most:g} {unit}", value <= most)
    )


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
    """Each unit's last run, since the operator scans it again after an ERROR."""
    runs = list({run.serial: run for run in runs}.values())
    for run in runs:
        if run.verdict is not Verdict.PASS:
            raise UserError("A good unit ended as {verdict}: {why}", verdict=run.verdict, why=run.reason)
    return runs
