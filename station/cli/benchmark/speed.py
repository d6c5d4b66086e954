"""Cycle times, where they go, and what the daemon costs, on a bench that waits as hardware does."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from station.cli.benchmark.benches import REFERENCE_BENCHES, Benches
from station.cli.benchmark.lots import Row, run_lot, serial
from station.cli.benchmark.tables import Table
from station.sim.hands import Hands
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record, Verdict

SWAP_S = 4.0
# Where two are waited for at once, the time goes to the first of them.
WAITED_FOR = ("relay", "instrument", "unit")
_TICK_S = 1e-5

Busy = Sequence[tuple[float, float, str]]
Budget = dict[str, list[float]]  # by step: seconds for each of WAITED_FOR, and then for our own code


def measure_speed(
    folder: Path, seed: int, count: int, with_reference: bool, benches: Benches = REFERENCE_BENCHES
) -> tuple[list[Row], Budget]:
    good = [Unit(serial(number), seed=seed) for number in range(max(count // 5, 3))]
    with benches.started(folder, seed, instant=False) as stage, Hands(folder) as hands:
        run_lot(stage, "screen", [Unit(serial(10**6))])  # the analyzer aligns itself first
        hands.busy()
        screened = _passed(run_lot(stage, "screen", good))
        budget = time_budget(screened, hands.busy())
        cpu_before_s = _cpu_s(stage.daemon.pid)
        mixed = run_lot(stage, "screen", population(count, seed, model=stage.model))
        cpu_s = (_cpu_s(stage.daemon.pid) - cpu_before_s) / len(mixed)
        full_s = median(run.duration_s for run in _passed(run_lot(stage, "full", good[:3])))
        reference = _passed(run_lot(stage, "reference", good[:1])) if with_reference else []
        memory_mb = _peak_mb(stage.daemon.pid)
    good_s, mean_s = median(run.duration_s for run in screened), fmean(run.duration_s for run in mixed)
    own = sum(times[-1] for times in budget.values()) / sum(map(sum, budget.values()))
    confirmed = sum(any(point.decided_by == "confirmed" for point in run.measurements) for run in mixed)
    rows = [
        Row(
            f"screen, median of {len(screened)} good units", f"{good_s:.2f} s", "at most 2.0 s", good_s <= 2.0
        ),
        Row(
            f"screen, mean of {len(mixed)} realistic units", f"{mean_s:.2f} s", "at most 2.4 s", mean_s <= 2.4
        ),
        Row("  of which needed a full method", str(confirmed)),
        Row("full, median of 3", f"{full_s:.2f} s", "at most 10 s", full_s <= 10),
    ]
    for run in reference:
        ratio = run.duration_s / full_s
        rows.append(
            Row("reference", f"{run.duration_s:.0f} s, {ratio:.1f} x full", "at least 15 x", ratio >= 15)
        )
    rows += [
        Row("Share of the cycle that waits for our own code", f"{own:.1%}", "at most 10 %", own <= 0.1),
        Row(
            "Daemon's CPU time for a screened unit", f"{cpu_s * 1e3:.0f} ms", "at most 150 ms", cpu_s <= 0.15
        ),
        Row("Daemon's peak memory", f"{memory_mb:.0f} MB", "at most 100 MB", memory_mb <= 100),
    ]
    return _for(benches, rows), budget


def measure_nests(folder: Path, seed: int, count: int, benches: Benches = REFERENCE_BENCHES) -> list[Row]:
    rates, variant = [], benches.fixture.removeprefix("one-nest").removeprefix("two-nests")
    for nests, fixture in enumerate(("one-nest", "two-nests"), 1):
        with replace(benches, fixture=fixture + variant).started(
            folder / fixture, seed, instant=False
        ) as stage:
            units = [Unit(serial(number), seed=seed) for number in range(nests * (count + 2))]
            rates.append(_units_per_hour(_passed(run_lot(stage, "screen", units, SWAP_S))))
    ratio = rates[1] / rates[0]
    rows = [
        Row(f"One nest, with a {SWAP_S:g} s swap", f"{rates[0]:.0f} units/h"),
        Row("Two nests", f"{rates[1]:.0f} units/h, {ratio:.2f} x", "at least 1.8 x", ratio >= 1.8),
    ]
    return _for(benches, rows)


def budget_table(budget: Budget) -> Table:
    totals = [sum(column) for column in zip(*budget.values(), strict=True)]
    steps = [*budget.items(), ("whole cycle", totals)]
    return Table(
        ["screen, ms", *WAITED_FOR, "our own", "all"],
        [[step, *(f"{s * 1e3:.0f}" for s in [*times, sum(times)])] for step, times in steps],
    )


def time_budget(runs: Sequence[Record], busy: Busy) -> Budget:
    """The mean over the runs. The bench says when its parts were at work, and the rest is ours."""
    budget: Budget = defaultdict(lambda: [0.0] * (len(WAITED_FOR) + 1))
    for run in runs:
        began = run.started_at.timestamp()
        owners = np.full(round(run.duration_s / _TICK_S), len(WAITED_FOR))
        for start, end, kind in busy:
            if end > began and start < began + run.duration_s:
                ticks = owners[max(round((start - began) / _TICK_S), 0) : round((end - began) / _TICK_S)]
                np.minimum(ticks, WAITED_FOR.index(kind), out=ticks)
        names = ["store, power on", *(step.name for step in run.steps), "power off"]
        starts_s = [*(step.start_s for step in run.steps), run.steps[-1].start_s + run.steps[-1].duration_s]
        for name, part in zip(names, np.split(owners, [round(s / _TICK_S) for s in starts_s]), strict=True):
            for owner, count in enumerate(np.bincount(part, minlength=len(WAITED_FOR) + 1)):
                budget[name][owner] += count * _TICK_S / len(runs)
    return dict(budget)


def _units_per_hour(runs: Sequence[Record]) -> float:
    """Each nest's first two runs are left out: they start together, and wait for the alignment."""
    rate = 0.0
    for nest in {run.nest for run in runs}:
        starts = [run.started_at for run in runs if run.nest == nest][2:]
        rate += 3600 * (len(starts) - 1) / (starts[-1] - starts[0]).total_seconds()
    return rate


def _for(benches: Benches, rows: list[Row]) -> list[Row]:
    """The targets are the reference bench's."""
    return [Row(row.what, row.measured) for row in rows] if benches.model.sections else rows


def _passed(runs: list[Record]) -> list[Record]:
    """Each unit's last run, since the operator scans it again after an ERROR."""
    runs = list({run.serial: run for run in runs}.values())
    for run in runs:
        if run.verdict is not Verdict.PASS:
            raise UserError("A good unit ended as {verdict}: {why}", verdict=run.verdict, why=run.reason)
    return runs


def _cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _peak_mb(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024
