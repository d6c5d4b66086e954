"""What the handler, the MES and the printer cost a cycle, on a bench that waits as hardware does."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Row, run_lot, serial
from station.proving.handler.handler import Handler
from station.proving.links import stand_ins
from station.proving.operators import Operators
from station.proving.simulated_station import configured, running
from station.sim.units import Unit
from station.standard.record import Record

_MOST_SLOWER = 0.05


def measure_links(folder: Path, seed: int, units: int, benches: Benches) -> Iterator[Row]:
    configured(folder, benches.fixture, benches.model.name)
    runs = []
    for first, links, by in ((0, (), Operators), (units + 1, ("handler", "mes", "printer"), Handler)):
        lot = [Unit(serial(first + number), seed=seed) for number in range(units + 1)]
        with stand_ins(folder, links), running(folder, seed, instant=False) as simulated:
            runs.append(run_lot(simulated, "screen", lot, by)[1:])  # the first waits for the alignment
    yield from link_rows(*runs)


def link_rows(without: Sequence[Record], linked: Sequence[Record]) -> Iterator[Row]:
    off_s, on_s = (median(run.duration_s for run in runs) for runs in (without, linked))
    yield Row(f"screen, median of {len(without)} good units, no link", f"{off_s:.2f} s")
    yield Row(
        "  with a handler on Modbus, an MES and a printer",
        f"{on_s:.2f} s, {on_s / off_s - 1:+.1%}",
        f"at most {_MOST_SLOWER:+.0%}",
        on_s <= (1 + _MOST_SLOWER) * off_s,
    )
    yield Row("From a verdict to the next start, with no swap time: by hand", f"{_gap_s(without):.2f} s")
    yield Row("  with the handshake and the MES's question", f"{_gap_s(linked):.2f} s")


def _gap_s(runs: Sequence[Record]) -> float:
    return fmean(
        (after.started_at - before.started_at).total_seconds() - before.duration_s
        for before, after in pairwise(runs)
    )
