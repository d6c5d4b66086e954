"""Keeping a passed unit's record small. Most units pass, so theirs decide how long the card lasts."""

import zlib
from bisect import bisect_left
from collections.abc import Mapping

from station.standard.evidence import peaks
from station.standard.record import Measurement, Record, Verdict

# So much fills two of SQLite's pages. With its row and the indexes, the run then takes under 10 kB.
MOST_BYTES = 8000
# Points for each axis. A trace at one frequency is nearly a level line, so it is thinned most.
_THINNINGS = ({"ms": 26, "mhz": 201}, {"ms": 11, "mhz": 101}, {"ms": 6, "mhz": 51})


def within_size_limit(record: Record) -> Record:
    """Shrink a PASS to fit: thin its traces, and then drop those of the points furthest from a limit."""
    if record.verdict is not Verdict.PASS or not any(point.trace for point in record.measurements):
        return record
    thinner = record
    for counts in _THINNINGS:
        if _fits(thinner):
            return thinner
        thinner = _with(record, [_thinned(point, counts) for point in record.measurements])
    points = thinner.measurements
    traced = sorted((at for at, point in enumerate(points) if point.trace), key=lambda at: -_room(points[at]))

    def without(count: int) -> Record:
        bare = {at: points[at].model_copy(update={"trace": None}) for at in traced[:count]}
        return _with(record, [bare.get(at, point) for at, point in enumerate(points)])

    # The point nearest its limit always keeps its trace.
    return without(bisect_left(range(len(traced) - 1), True, key=lambda count: _fits(without(count))))


def _fits(record: Record) -> bool:
    return len(zlib.compress(record.model_dump_json().encode())) <= MOST_BYTES


def _with(record: Record, points: list[Measurement]) -> Record:
    return record.model_copy(update={"measurements": points})


def _room(point: Measurement) -> float:
    """To the limit, in uncertainties."""
    return point.limit.clearance(point.value or 0.0) / (point.uncertainty or 1.0)


def _thinned(point: Measurement, counts: Mapping[str, int]) -> Measurement:
    if not (trace := point.trace):
        return point
    count = counts[trace.axis]
    levels = {"dbm": peaks(trace.dbm, count), "cold_dbm": peaks(trace.cold_dbm, count)}
    return point.model_copy(update={"trace": trace.model_copy(update=levels)})
