"""Each part of the benchmark in a temporary folder, printed as soon as it is done."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from station.cli.benchmark.accuracy import measure_accuracy
from station.cli.benchmark.decisions import measure_decisions
from station.cli.benchmark.lots import Row, run_lot, serial
from station.cli.benchmark.speed import WAITED_FOR, measure_nests, measure_speed
from station.cli.benchmark.storage import measure_storage
from station.cli.demo.stage import configured, running
from station.sim.units import Unit


def run_parts(parts: Sequence[str], quick: bool, seed: int) -> None:
    print("Every figure is modelled: it comes from the simulated bench, and none from hardware.", flush=True)
    for part in parts:
        # Beside the user's files, since a temporary folder may be in memory, where syncing costs nothing.
        with TemporaryDirectory(prefix=".benchmark-", dir=".") as name:
            folder = Path(name).resolve()
            if part == "speed":
                rows, budget = measure_speed(folder, seed, 10 if quick else 150, with_reference=not quick)
                _print_rows("Speed", rows)
                totals = [sum(column) for column in zip(*budget.values(), strict=True)]
                steps = [*budget.items(), ("whole cycle", totals)]
                _print_table(
                    ["screen, ms", *WAITED_FOR, "our own", "all"],
                    [[step, *(f"{s * 1e3:.0f}" for s in [*times, sum(times)])] for step, times in steps],
                )
            elif part == "nests":
                _print_rows("Throughput", measure_nests(folder, seed, 3 if quick else 10))
            elif part == "decisions":
                _print_rows("Decisions", measure_decisions(folder, seed, 56 if quick else 2000))
            elif part == "accuracy":
                _print_rows("Error of full", measure_accuracy(folder, seed, *((1, 4) if quick else (10, 6))))
            else:
                _print_rows("Storage", _storage(folder, seed, (3_000,) if quick else (30_000, 300_000)))


def _storage(folder: Path, seed: int, sizes: Sequence[int]) -> list[Row]:
    configured(folder)
    with running(folder, seed, instant=True) as stage:
        (sample,) = run_lot(stage, "screen", [Unit(serial(0))])
    return measure_storage(folder, sample, sizes)


def _print_rows(title: str, rows: Iterable[Row]) -> None:
    cells = [[row.what, row.measured, row.target + ("" if row.met else " MISSED")] for row in rows]
    _print_table([title, "Modelled", "Target"], cells)


def _print_table(header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    print()
    for cells in (header, ["-" * width for width in widths], *rows):
        print("| " + " | ".join(map(str.ljust, cells, widths)) + " |", flush=True)
