"""The full plan on the reference bench, for values near their limits, against fixed tolerances."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import fmean

from station.proving.benchmark.benches import LOS_MHZ, REFERENCE_BENCHES, Benches
from station.proving.benchmark.lots import TOLERANCES, Row, against_truth, run_lot, serial
from station.sim.units import Unit
from station.standard.record import Measurement
from station.standard.table1 import QUANTITIES

GAINS_DB = (21, 36)
NEAR = 3.0  # a point counts as near its limit within this many tolerances


def unit_on_every_limit(number: int, gain_db: float, lo_mhz: float) -> Unit:
    limits = {name: QUANTITIES[name].limit for name in TOLERANCES}
    values = {name: limit.low if limit.high is None else limit.high for name, limit in limits.items()}
    values |= {"conversion_gain": gain_db, "lo_mhz": lo_mhz}
    return Unit(serial(number), **values)  # type: ignore[arg-type]


def is_near_limit(point: Measurement, true: float) -> bool:
    return point.name in TOLERANCES and point.limit.clearance(true) <= NEAR * TOLERANCES[point.name]


def measure_accuracy(
    folder: Path,
    seed: int,
    benches: int,
    units_each: int,
    plan: str = "full",
    kind: Benches = REFERENCE_BENCHES,
) -> Iterator[Row]:
    compared: dict[str, list[tuple[Measurement, float]]] = defaultdict(list)
    for bench, (lo_mhz, _) in enumerate(product(LOS_MHZ, range(benches))):
        units = [
            unit_on_every_limit(bench * units_each + n, GAINS_DB[n % 2], lo_mhz) for n in range(units_each)
        ]
        with kind.started(folder / str(bench), seed + bench, True, lo_mhz) as simulated:
            runs = {run.serial: run for run in run_lot(simulated, plan, units)}
        for unit in units:
            for point, true in against_truth(unit, runs[unit.serial].measurements):
                if is_near_limit(point, true):
                    compared[point.name].append((point, true))
    covered_in_all = []
    for name, tolerance in TOLERANCES.items():
        read = [
            (abs(p.value - true), p.uncertainty or 0)
            for p, true in compared[name]
            if p.value is not None and not p.bound
        ]
        if not read:
            yield Row(f"{name}, {len(compared[name])} points", "only bounds", f"{tolerance:g}", False)
            continue
        worst, covered = max(error for error, _ in read), [error <= stated for error, stated in read]
        covered_in_all += covered
        bounds = len(compared[name]) - len(read)
        yield Row(
            f"{name}, {len(read)} points" + (f" and {bounds} bounds" if bounds else ""),
            f"worst {worst:.3f}, rms {fmean(error**2 for error, _ in read) ** 0.5:.3f}; "
            f"U {fmean(stated for _, stated in read):.3f} covers {fmean(covered):.1%}",
            f"{tolerance:g} {QUANTITIES[name].unit}",
            worst <= tolerance and not bounds,
        )
    share = fmean(covered_in_all)
    yield Row("Points whose uncertainty U covers the truth", f"{share:.1%}", "at least 95 %", share >= 0.95)
