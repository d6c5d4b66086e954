"""The full plan on the reference bench, for values near their limits, against fixed tolerances."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

from station.proving.benchmark.benches import LOS_MHZ, Benches
from station.proving.benchmark.coverage import Errors
from station.proving.benchmark.lots import TOLERANCES, Case, Lot, Row, serial, stopped_lines
from station.proving.benchmark.truth import Compared, compare
from station.proving.simulated_station import SimulatedStation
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


def _work(count: int, simulated: SimulatedStation, lot: Lot) -> None:
    units = (unit_on_every_limit(lot.seed * count + n, GAINS_DB[n % 2], lot.lo_mhz) for n in range(count))
    lot.work(simulated, "full", map(Case, units))


def measure_accuracy(folder: Path, seeds: range, units_each: int, benches: Benches) -> Iterator[Row]:
    """Each LO gets as many benches as there are seeds, and every bench a seed of its own."""
    compared: dict[str, list[Compared]] = defaultdict(list)
    both = range(seeds.start, seeds.start + len(LOS_MHZ) * len(seeds))
    lots = benches.side_by_side("accuracy", partial(_work, units_each), folder, both)
    for case, record in (run for lot in lots for run in lot.runs):
        for each in compare(case.unit, record.measurements):
            if is_near_limit(each.point, each.true):
                compared[each.point.name].append(each)
    yield from stopped_lines(lots)

    covered_in_all = []
    for name, tolerance in TOLERANCES.items():
        read = [each for each in compared[name] if not each.point.bound]
        bounds = len(compared[name]) - len(read)
        if not read:
            yield Row(f"{name}, {bounds} points", "only bounds", f"{tolerance:g}", False)
            continue
        worst, errors = max(abs(each.error) for each in read), Errors.of(read)
        covered_in_all += [each.is_covered for each in read]
        yield Row(
            f"{name}, {len(read)} points" + (f" and {bounds} bounds" if bounds else ""),
            f"worst {worst:.3f}, rms {errors.rms:.3f}; "
            f"U {fmean(each.uncertainty for each in read):.3f} covers {errors.covered:.1%}",
            f"{tolerance:g} {QUANTITIES[name].unit}",
            worst <= tolerance and not bounds,
        )
    share = fmean(covered_in_all or [0])
    yield Row("Points whose uncertainty U covers the truth", f"{share:.1%}", "at least 95 %", share >= 0.95)
