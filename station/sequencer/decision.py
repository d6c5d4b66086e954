"""From a run's readings to its measurements. Nothing here knows a bench or a clock.

A run only ever adds entries. Of those for one point, the deepest stands, so a point that has failed can be
cleared only by a better reading of that same point.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from operator import attrgetter
from typing import Literal

from station.sequencer.criteria import Criteria
from station.standard.decision import judge, unmeasured
from station.standard.reading import Point, Reading
from station.standard.record import Measurement, PointVerdict
from station.standard.table1 import LO_LEAKAGE, SPURIOUS, SUPPLY_CURRENT, Limit

Results = dict[Point, Measurement]

_NOT_REACHED = "the run ended first"
_SPUR_LOST_DB = 3.0
_CLEAR_SCATTERS = 1.5  # which makes three standard deviations


class Depth(IntEnum):
    LOOK = 0  # a screening plan's brief reading
    METHOD = 1  # as the clause asks; it confirms a look that is in doubt
    DWELL = 2  # the method again, with more averages


@dataclass(frozen=True)
class Entry:
    """One try at one point."""

    point: Point
    depth: Depth
    reading: Reading | None = None
    note: str = "no reading"  # why there is none
    fatal: bool = False  # the unit failed here whatever the limit, and nothing more can be measured


def decide(points: Iterable[Point], entries: Sequence[Entry], criteria: Criteria) -> Results:
    """A measurement for each of the points, and for any other that an entry speaks of."""
    tries: dict[Point, list[Entry]] = {point: [] for point in points}
    # What else was read of a shorted unit is not of the unit.
    short = [entry for entry in entries if entry.fatal and entry.point.quantity is SUPPLY_CURRENT]
    tries |= by_point(short or entries)
    standing = {point: standing_entry(its) for point, its in tries.items() if its}
    leaks = {point: standing.get(point) for point in tries if point.quantity is LO_LEAKAGE}
    results = {}
    for point, its in tries.items():
        entry, limit = standing.get(point), criteria.limit(point)
        if entry and point in leaks and point not in criteria.special:
            entry, limit = _as_one_of_the_leaks(entry, limit, leaks, criteria)
        if entry:
            results[point] = _judged(entry, limit, criteria.guard_band(point), _decided_by(its))
        else:
            results[point] = unmeasured(point, limit, _NOT_REACHED)
    return results


def by_point(entries: Iterable[Entry]) -> dict[Point, list[Entry]]:
    tries: dict[Point, list[Entry]] = {}
    for entry in entries:
        tries.setdefault(entry.point, []).append(entry)
    return tries


def standing_entry(tries: Sequence[Entry]) -> Entry:
    """If a deeper reading finds a spur gone or 3 dB weaker, the reading that saw it stands."""
    latest = max(reversed(tries), key=attrgetter("fatal", "depth"))
    if latest.point.quantity is SPURIOUS and latest.reading:
        seen = [entry.reading for entry in tries if entry.reading and not entry.reading.bound]
        strongest = max(seen, key=lambda reading: reading.value, default=latest.reading)
        if strongest.value > latest.reading.value + _SPUR_LOST_DB:
            return Entry(latest.point, latest.depth, strongest)
    return latest


def is_in_doubt(result: Measurement, entry: Entry, near_db: float) -> bool:
    """Whether a deeper reading is worth its time. `near_db` is the plan's `near_limit`, or zero.

    A look must pass by three standard deviations of its scatter. The rest of its uncertainty is the bench's,
    which a deeper reading would share. A confirmation is for the verdict alone, so it dwells no further out.
    """
    is_look, reading = entry.depth is Depth.LOOK, entry.reading
    if is_look and result.verdict not in (PointVerdict.PASS, PointVerdict.INFO):
        return True
    if reading is None:
        return False
    clearance = result.limit.clearance(reading.value) - result.guard_band
    distance = max(clearance, 0.0) if reading.bound else abs(clearance)  # a bound beyond leaves any room
    clear_at, near_at = _CLEAR_SCATTERS * reading.repeatability, near_db + reading.repeatability
    if is_look:
        return distance < max(clear_at, near_at)
    return distance < (min(clear_at, near_at) if result.decided_by == "confirmed" else near_at)


def _decided_by(tries: Sequence[Entry]) -> Literal["method", "look", "confirmed"]:
    is_look = {entry.depth is Depth.LOOK for entry in tries}
    return "method" if True not in is_look else "confirmed" if False in is_look else "look"


def _judged(entry: Entry, limit: Limit, guard_band: float, decided_by: str) -> Measurement:
    if entry.reading:
        result = judge(entry.reading, limit, guard_band, decided_by)
    else:
        result = unmeasured(entry.point, limit, entry.note, decided_by=decided_by)
    return result.model_copy(update={"verdict": PointVerdict.FAIL}) if entry.fatal else result


def _as_one_of_the_leaks(
    entry: Entry, limit: Limit, leaks: dict[Point, Entry | None], criteria: Criteria
) -> tuple[Entry, Limit]:
    """A window is for the highest leakage alone, which is not too low until all are read in full."""
    read = [each.reading for each in leaks.values() if each and each.reading]
    if not entry.reading or limit.low is None:
        return entry, limit
    highest = max(read, key=lambda reading: reading.value)
    guard = criteria.guard_band(highest.point) * highest.uncertainty
    is_too_low = highest.bound or highest.value < limit.low + guard
    are_all_read = all(each and each.reading and each.depth > Depth.LOOK for each in leaks.values())
    if is_too_low and not are_all_read:
        is_open = entry.depth is Depth.LOOK and entry.reading.value <= (limit.high or 0.0)
        return Entry(entry.point, entry.depth) if is_open else entry, Limit(high=limit.high)
    return entry, limit if entry.reading is highest else Limit(high=limit.high)
