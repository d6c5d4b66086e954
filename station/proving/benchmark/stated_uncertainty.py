"""The uncertainty that a bench states for each quantity at its limit."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from statistics import fmean

from station.proving.benchmark.lots import Case, Lot, product_of, serial
from station.proving.benchmark.placing import PLACED, beside, sides
from station.proving.simulated_station import SimulatedStation
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record
from station.standard.table1 import QUANTITIES

_FIRST_NUMBER = 9_000_000  # clear of the lot's own serials
_TRIES = 3


def stated_uncertainties(
    simulated: SimulatedStation, lot: Lot, names: Sequence[str] = PLACED
) -> dict[str, float]:
    """From the screen of one unit on each limit, which is otherwise comfortably good."""
    product, numbers = product_of(simulated), count(_FIRST_NUMBER)
    stated: dict[str, list[float]] = defaultdict(list)
    for _ in range(_TRIES):
        on_limit = [
            Case(beside(Unit(serial(next(numbers)), seed=lot.seed, lo_mhz=lot.lo_mhz), name, side, 0), name)
            for name in names
            if name not in stated
            for side in sides(product.limit(QUANTITIES[name]))
        ]
        for case, record in lot.work(simulated, "screen", on_limit):
            if case.placed and (uncertainty := uncertainty_at_worst(record, case.placed)):
                stated[case.placed].append(uncertainty)
        if len(stated) == len(names):
            return {name: fmean(stated[name]) for name in names}
    raise UserError(
        "A unit on its limit got no value of {names}.",
        names=", ".join(name for name in names if name not in stated),
    )


def uncertainty_at_worst(record: Record, name: str) -> float | None:
    values = [
        (point.limit.clearance(point.value), point.uncertainty)
        for point in record.measurements
        if point.name == name and point.value is not None and point.uncertainty and not point.bound
    ]
    return min(values)[1] if values else None
