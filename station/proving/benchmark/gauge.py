"""What a gauge study gives on a sound bench, and how much the value that decides a verdict scatters."""

import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from io import StringIO
from math import sqrt
from pathlib import Path
from statistics import fmean, median, variance

from station.client.connection import Client
from station.engineering.studies.gauge import Design, run_study
from station.engineering.studies.runner import Runner
from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Row, product_of, serial
from station.proving.engineers import SimulatedStudyHands
from station.proving.simulated_station import SimulatedStation
from station.reports.gauge import Cells, as_at_limit, study_results
from station.settings.product import Product
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.display import worst

# About where each one's acceptance limit lies.
_NEAR = {"noise_figure": 2.3, "channel_flatness": 0.16, "output_return_loss": 17.4}
_OPERATORS, _TRIALS = ["A", "B"], 3
_START_S = 60


@dataclass(frozen=True)
class _Placed(SimulatedStudyHands):
    unit: Unit

    def load(self, nest: str, serial: str, product: Product, part_number: int | None) -> None:
        with Hands(self.folder) as hands:
            hands.load(nest, replace(self.unit, serial=serial))


def measure_gauge(folder: Path, seed: int, parts: int, benches: Benches) -> Iterator[Row]:
    usual = Unit("", seed=seed)
    with benches.started(folder, seed) as simulated:
        far = {plan: study_results(_study(simulated, plan, usual, parts)) for plan in ("screen", "full")}
        near = _study(simulated, "screen", replace(usual, **_NEAR), parts)  # type: ignore[arg-type]
    yield Row("Parts × operators × trials", f"{parts} × {len(_OPERATORS)} × {_TRIALS}")
    for name, value in _NEAR.items():
        for plan, results in far.items():
            if result := results[name]:
                split = result.split
                parted = f"; noise {split.noise:.3f}, common {split.seating:.3f}" if split else ""
                found = f"GRR {result.spread.gauge:.3f} dB, {result.percent:.0f} %{parted}"
                yield Row(f"{name} of {getattr(usual, name):g} dB, by {plan}", found)
        yield Row(f"{name} of {value:g} dB, by screen", _deciding(near, name))


def _study(simulated: SimulatedStation, plan: str, unit: Unit, parts: int) -> Cells:
    setup, deadline = simulated.setup, time.monotonic() + _START_S
    with Client(setup.folder) as client:
        while client.status().holds and time.monotonic() < deadline:
            time.sleep(0.05)
    runner = Runner(
        setup, next(iter(setup.fixture.nests)), plan, product_of(simulated), _Placed(setup.folder, unit)
    )
    with redirect_stdout(StringIO()):
        return run_study(runner, Design(list(map(serial, range(parts))), _OPERATORS, _TRIALS), None)


def _deciding(cells: Cells, name: str) -> str:
    """Of each run's worst point. A run that has ended on another quantity has none."""
    by_part: dict[str, list[float]] = {}
    guards = []
    for (part, _), runs in cells.items():
        for run in runs:
            if read := [each for each in run.measurements if each.name == name and each.value is not None]:
                point = worst(read)
                by_part.setdefault(part, []).append(as_at_limit(point, point.value or 0.0))
                guards.append(point.guard_band)
    sigma = sqrt(fmean(variance(values) for values in by_part.values() if len(values) > 1))
    return f"the deciding point scatters by {sigma:.3f} dB; guard band {median(guards):.3f}"
