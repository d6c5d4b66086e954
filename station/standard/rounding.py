"""The digits that a record keeps. Its verdicts were judged before, from unrounded values."""

from collections.abc import Iterator
from itertools import product
from typing import Any, TypeVar

from station.standard.decision import is_marginal
from station.standard.record import Data, Measurement, Record
from station.standard.table1 import QUANTITIES, Limit

_BEYOND_THE_CLAUSE = 2  # decimals, so that statistics and gauge studies lose nothing
_MOST_DECIMALS = 9  # further out lies the noise of binary arithmetic
_DB_DECIMALS = 3
_IN_DB = ("_db", "_dbm", "_dbc", "_dbc_hz")
_NUDGES = (0, 1, -1, 2, -2, 3, -3)

T = TypeVar("T")


def rounded(record: Record) -> Record:
    bare = _plain(record.model_copy(update={"measurements": []}))
    return bare.model_copy(update={"measurements": [rounded_point(each) for each in record.measurements]})


def rounded_point(point: Measurement) -> Measurement:
    """A value keeps more digits where fewer would move it across its limit or its guard band."""
    limit = Limit(_plain(point.low), _plain(point.high))
    changes = {
        "rf_mhz": _plain(point.rf_mhz),
        "low": limit.low,
        "high": limit.high,
        "guard_band": _plain(point.guard_band),
        "uncertainty": _plain(point.uncertainty),
        "raw": {name: _plain(value, _decimals(name)) for name, value in point.raw.items()},
        "series": {name: _plain(column, _decimals(name)) for name, column in point.series.items()},
        "trace": _plain(point.trace),
        "seatings": _plain(point.seatings, 6),
    }
    if point.value is not None:
        judged = _standing(point.limit.clearance(point.value), point.guard_band, point.uncertainty)
        for value, guard_band, uncertainty in _roundings(point, point.value):
            # A reader may work it out again in binary, or on paper.
            clearances = limit.clearance(value), round(limit.clearance(value), _MOST_DECIMALS + 1)
            if all(_standing(each, guard_band, uncertainty) == judged for each in clearances):
                changes |= {"value": value, "guard_band": guard_band, "uncertainty": uncertainty}
                break
    return point.model_copy(update=changes)


def _standing(clearance: float, guard_band: float, uncertainty: float | None) -> tuple[bool, bool, bool]:
    """Inside the limit; inside the guard band too; marginal."""
    return clearance >= 0, clearance >= guard_band, is_marginal(clearance, guard_band, uncertainty or 0)


def _roundings(point: Measurement, value: float) -> Iterator[tuple[float, float, float | None]]:
    """Value, guard band and uncertainty, with the fewest digits first."""
    quantity = point.own or QUANTITIES.get(point.name)
    for decimals in range((quantity.decimals if quantity else 2) + _BEYOND_THE_CLAUSE, _MOST_DECIMALS):
        if not point.uncertainty or point.uncertainty >= 10 ** (1 - decimals):  # it keeps two digits
            yield (
                _plain(value, decimals),
                _plain(point.guard_band, decimals),
                _plain(point.uncertainty, decimals),
            )
    # The value is a hair from a boundary, so the last digit is moved to the side on which it was judged.
    last = 10**-_MOST_DECIMALS
    for wider, nudge in product((0, 1), _NUDGES):
        uncertainty = point.uncertainty and point.uncertainty + wider * last
        yield _plain(value + nudge * last), _plain(point.guard_band), _plain(uncertainty)


def _decimals(name: str) -> int:
    return _DB_DECIMALS if name.endswith(_IN_DB) else 6


def _plain(item: T, decimals: int = _MOST_DECIMALS) -> T:
    """Every float in it, however deep."""
    found: Any = item
    if isinstance(item, float):
        found = round(float(item), decimals) + 0.0  # and no -0.0
    elif isinstance(item, list):
        found = [_plain(each, decimals) for each in item]
    elif isinstance(item, dict):
        found = {name: _plain(each, decimals) for name, each in item.items()}
    elif isinstance(item, Data):
        found = item.model_copy(update=_plain(vars(item), decimals))
    return found  # type: ignore[no-any-return]
