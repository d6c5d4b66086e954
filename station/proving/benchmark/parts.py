"""Each part of the benchmark in a temporary folder, printed as soon as it is done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from station.proving.benchmark.accuracy import measure_accuracy
from station.proving.benchmark.benches import Benches
from station.proving.benchmark.clock import measure_clock
from station.proving.benchmark.coverage import measure_coverage
from station.proving.benchmark.decisions import measure_decisions, measure_near_misses
from station.proving.benchmark.escapes import measure_escapes
from station.proving.benchmark.gauge import measure_gauge
from station.proving.benchmark.links import measure_links
from station.proving.benchmark.losses import measure_losses
from station.proving.benchmark.lots import run_lot, serial
from station.proving.benchmark.nests import measure_nests
from station.proving.benchmark.relabels import measure_relabels
from station.proving.benchmark.room import measure_room
from station.proving.benchmark.speed import measure_speed
from station.proving.benchmark.storage import measure_storage
from station.proving.benchmark.tables import Table, of_rows
from station.proving.benchmark.wear.findings import measure_wear
from station.proving.benchmark.web import UNITS, measure_web
from station.signals import ending_on_signals
from station.sim.model import SECTIONS, Model
from station.sim.units import Unit
from station.standard.errors import UserError

MOVED_BY = 0.3
# The benches, and the units on each: in full, and with --quick.
_SIZES = {
    "speed": ((1, 150), (1, 10)),
    "clock": ((1, 20), (1, 3)),
    "nests": ((1, 100), (1, 3)),
    "links": ((1, 30), (1, 4)),
    "escapes": ((10, 300), (2, 15)),
    "near": ((10, 60), (1, 4)),
    "losses": ((10, 300), (1, 15)),
    "wear": ((10, 31), (1, 2)),
    "decisions": ((10, 200), (2, 30)),
    "relabels": ((5, 1000), (1, 30)),
    "gauge": ((1, 10), (1, 2)),
    "accuracy": ((10, 6), (1, 4)),
    "storage": ((1, 300_000), (1, 3_000)),
    "web": ((1, 1_000_000), (1, 3_000)),
    "coverage": ((10, 10), (2, 2)),
    "sections": ((10, 4), (1, 2)),
    "room": ((10, 6), (2, 2)),
    "moved": ((10, 30), (2, 30)),
}


@dataclass(frozen=True)
class Sizes:
    """What the command's options ask for. None keeps the part's own size."""

    benches: int | None = None
    units: int | None = None
    reference_run: bool | None = None


def lacks(part: str, model: Model) -> str | None:
    """The --bench that the part needs, if this one will not do."""
    if part == "accuracy" and model.sections:
        return "reference"
    if part == "room" and not model.has("room"):
        return "factory or room"
    return "factory, or sections of it" if part in ("sections", "moved") and not model.sections else None


@ending_on_signals()
def run_parts(parts: Sequence[str], quick: bool, seed: int, benches: Benches, sizes: Sizes) -> None:
    for part in parts:
        if needed := lacks(part, benches.model):
            raise UserError("--part {part} needs --bench {needed}.", part=part, needed=needed)
    print("Every figure is modelled: it comes from the simulated bench, and none from hardware.", flush=True)
    with_reference = not (quick or sizes.units) if sizes.reference_run is None else sizes.reference_run
    for part in parts:
        how_many, units = _SIZES[part][quick]
        seeds = range(seed, seed + (sizes.benches or how_many))
        # Beside the user's files, since a temporary folder may be in memory, where syncing costs nothing.
        with TemporaryDirectory(prefix=".benchmark-", dir=".") as name:
            folder = Path(name).resolve()
            for table in _tables(part, folder, seeds, sizes.units or units, quick, with_reference, benches):
                print(f"\n{table}", flush=True)


def _tables(
    part: str, folder: Path, seeds: range, units: int, quick: bool, with_reference: bool, benches: Benches
) -> Iterator[Table]:
    seed, model = seeds[0], benches.model
    match part:
        case "speed":
            yield from measure_speed(folder, seed, units, with_reference, benches)
        case "clock":
            yield of_rows(f"The clock on {model}", measure_clock(folder, seed, units, benches))
        case "nests":
            yield of_rows("Throughput", measure_nests(folder, seed, max(units, 2), benches))
        case "links":
            yield of_rows("The links", measure_links(folder, seed, max(units, 2), benches))
        case "escapes":
            yield of_rows(f"Escapes on {model}", measure_escapes(folder, seeds, units, benches))
        case "near":
            yield of_rows(f"Near misses on {model}", measure_near_misses(folder, seeds, units, benches))
        case "losses":
            yield of_rows(f"Good units on {model}", measure_losses(folder, seeds, units, benches))
        case "wear":
            yield of_rows(f"Wear on {model}", measure_wear(folder, seeds, units, benches))
        case "decisions" | "moved":
            if part == "moved":
                benches = replace(benches, model=replace(model, moved_by=MOVED_BY))
            title = f"Decisions on {benches.model}" if model.sections else "Decisions"
            yield of_rows(title, measure_decisions(folder, seeds, units, benches))
        case "relabels":
            yield of_rows(f"Relabelled units on {model}", measure_relabels(folder, seeds, units, benches))
        case "gauge":
            yield of_rows(f"The gauge study on {model}", measure_gauge(folder, seed, max(units, 2), benches))
        case "accuracy":
            yield of_rows("Error of full", measure_accuracy(folder, seeds, units, benches))
        case "coverage":
            yield from measure_coverage(folder, seeds, units, benches)
        case "sections":
            for section in filter(model.has, SECTIONS):
                alone = replace(benches, model=Model.named(section))
                yield from measure_coverage(folder / section, seeds, units, alone)
        case "room":
            yield of_rows("The strong room", measure_room(folder, seeds, units, benches))
        case "storage":
            with benches.started(folder, seed) as simulated:
                *_, sample = run_lot(simulated, "screen", [Unit(serial(0))])
            stored = (units,) if quick else (max(units // 10, 1), units)
            yield of_rows("Storage", measure_storage(folder, sample, stored))
        case "web":
            with benches.started(folder, seed) as simulated:
                samples = run_lot(simulated, "screen", UNITS[:-1]) + run_lot(simulated, "full", UNITS[-1:])
            yield of_rows("The web view", measure_web(folder / "large", samples, units))
