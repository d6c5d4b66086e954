"""Whether the jumping clock can be believed, and what the daemon costs in real time."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import zip_longest
from multiprocessing import Process
from pathlib import Path
from typing import NamedTuple

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Row, at_most, run_lot, serial
from station.proving.benchmark.recordings import recording_rows
from station.proving.processes import peak_memory_mb, processor_s
from station.proving.simulated_station import running
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.record import Record

_MOST_APART = 0.05


class Screened(NamedTuple):
    runs: Sequence[Record]
    cpu_s: float = 0.0
    memory_mb: float = 0.0


def measure_clock(folder: Path, seed: int, count: int, benches: Benches) -> Iterator[Row]:
    """One lot, on three copies of one bench."""
    with replace(benches, instant=True).started(folder / "calibrated", seed) as simulated:
        units = population(count, seed, model=simulated.model)

    def screened(name: str, instant: bool) -> Screened:
        copy = shutil.copytree(folder / "calibrated", folder / name)
        with running(copy, seed, instant) as simulated:
            run_lot(simulated, "screen", [Unit(serial(0))])  # the analyzer aligns itself first
            pid = simulated.daemon.pid
            before_s, runs = processor_s(pid), run_lot(simulated, "screen", units)
            return Screened(runs, processor_s(pid) - before_s, peak_memory_mb(pid))

    with _cores_busy():
        loaded = screened("loaded", instant=True)
    yield from clock_rows(screened("idle", instant=True), loaded, screened("real", instant=False))
    yield from recording_rows(folder / "real")


def clock_rows(idle: Screened, loaded: Screened, real: Screened) -> Iterator[Row]:
    same = [one == other for one, other in zip_longest(outcomes(idle.runs), outcomes(loaded.runs))]
    what = "Values, verdicts and durations that a seed repeats under load"
    yield Row(what, f"{sum(same)} of {len(same)}", "all", all(same))
    units = len({run.serial for run in real.runs})
    modelled_s, real_s = (sum(run.duration_s for run in each.runs) / units for each in (idle, real))
    cpu_s = real.cpu_s / units
    apart = modelled_s / (real_s - cpu_s) - 1
    yield Row(f"In real time, mean of {units} units", f"{real_s:.2f} s")
    yield at_most("Daemon's CPU time for a unit", cpu_s * 1e3, 200, "ms", 0)
    yield Row(
        "Modelled time, against real time less that",
        f"{modelled_s:.2f} s, {apart:+.1%}",
        f"within {_MOST_APART:.0%}",
        abs(apart) <= _MOST_APART,
    )
    yield at_most("Daemon's peak memory", real.memory_mb, 120, "MB", 0)


def outcomes(runs: Sequence[Record]) -> list[object]:
    """What a seed fixes."""
    return [
        each
        for run in runs
        for each in (run.verdict, run.duration_s, *(point.value for point in run.measurements))
    ]


@contextmanager
def _cores_busy() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in os.sched_getaffinity(0):
            (spinner := Process(target=_spin, args=(os.getpid(),))).start()
            stack.callback(spinner.join)
            stack.callback(spinner.kill)
        yield


def _spin(parent: int) -> None:
    while os.getppid() == parent:
        pass
