"""What one side says of a unit."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from station.records.store.reader import Filter, Reader, counted
from station.standard.display import bound_sign
from station.standard.errors import UserError
from station.standard.record import Measurement, Record
from station.standard.table1 import IF_FREQUENCY, QUANTITIES, ROUTE, SUPPLY_VOLTAGE

# The first repeats the LO's error, and the others are the bench's own.
_LEFT_OUT = (IF_FREQUENCY.name, SUPPLY_VOLTAGE.name, ROUTE.name)


class Place(NamedTuple):
    name: str
    rf_mhz: float | None = None
    point: str | None = None


class Value(NamedTuple):
    value: float
    uncertainty: float  # expanded, k = 2
    sign: str = ""  # of a bound: "<" or ">", toward the truth


@dataclass(frozen=True)
class Side:
    values: dict[Place, Value]
    run: Record | None = None
    file: str = ""  # a laboratory's, with its SHA-256
    digest: str = ""


def latest_run(reader: Reader, wanted: Filter, other: Record | None = None) -> Record:
    """But for the `other` side's."""
    finished = (run for run in reader.runs(counted(reader, wanted)) if not run.verdict.is_unfinished)
    runs = deque((run for run in finished if other is None or run.id != other.id), maxlen=1)
    if not runs:
        given = {"plan": wanted.plan, "station": wanted.station}
        raise UserError(
            "{serial} has no {further}finished run{chosen}. Test it, or check the serial and the options.",
            serial=wanted.serial,
            further="further " * bool(other and (other.plan, other.station) == (wanted.plan, wanted.station)),
            chosen="".join(f" of {name} {text}" for name, text in given.items() if text),
        )
    return runs[-1]


def units_of(points: Iterable[Measurement]) -> dict[str, str]:
    """By quantity: those of Table 1 in its order, and then the factory's own among these points."""
    return {name: it.unit for name, it in QUANTITIES.items()} | {it.name: it.unit for it in points}


def points_of(run: Record) -> dict[Place, Measurement]:
    return {Place(it.name, it.rf_mhz, it.point): it for it in run.measurements if it.name not in _LEFT_OUT}


def side_of(run: Record) -> Side:
    """A judged value may pool earlier runs, the other side's among them, so each run's own reading counts."""
    values = {}
    for place, each in points_of(run).items():
        if own := each.own_seating:
            values[place] = Value(own.value, own.uncertainty)
        elif each.bound and each.value is not None:
            values[place] = Value(each.value, each.uncertainty or 0.0, bound_sign(each))
    return Side(values, run)
