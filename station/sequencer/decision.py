"""From a run's readings to its measurements. Nothing here knows a bench or a clock.

A run only ever adds entries. Of those for one point, the deepest stands, so a point that has failed can be
cleared only by a better reading of that same point.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import inf
from operator import attrgetter
from typing import Literal

from station.sequencer.criteria import Criteria
from station.sequencer.seatings import pooled
from station.standard.decision import NOT_YET_PROVED, judge, unmeasured
from station.standard.guard_band import guard
from station.standard.reading import Point, Reading
from station.standard.record import Measurement, PointVerdict
from station.standard.table1 import LO_LEAKAGE, SPURIOUS, SUPPLY_CURRENT, Limit

Results = dict[Point, Measurement]

_NOT_REACHED = "the run ended first"
_SPUR_LOST_DB = 3.0
_CLEAR = 1.5  # expanded uncertainties, which makes three standard deviations
_LEAST_SCATTER = 0.3  # of the uncertainty: with less, no dwell could narrow that by a twentieth
_LESS_SCATTER, _LOWER_BOUND_DB = 0.8, 0.5  # what a dwell must gain for a longer one to follow


class Depth(IntEnum):
    LOOK = 0  # a screening plan's brief reading
    METHOD = 1  # as the clause asks; it confirms a look that is in doubt
    DWELL = 2  # the method again, with more averages
    LONGER = 3  # and each of these with so many times more
    LONGEST = 4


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
            results[point] = _judged(entry, limit, criteria, _decided_by(its))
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


def is_in_doubt(result: Measurement, tries: Sequence[Entry], near_db: float) -> bool:
    """Whether a deeper reading could change the outcome. `near_db` is the plan's `near_limit`, or zero.

    A reading stands early only if it is clear by three standard deviations, so that looking again gives a bad
    unit no second chance. Those of its scatter will do: the rest is the bench's, which a deeper one shares.
    """
    entry = standing_entry(tries)
    if entry.depth is Depth.LOOK and result.verdict not in (PointVerdict.PASS, PointVerdict.INFO):
        return True
    if not (reading := entry.reading) or result.value is None or not _has_gained(tries):
        return False
    clearance = result.limit.clearance(result.value)
    distance = abs(clearance - result.guard_band)
    if reading.bound and clearance < result.guard_band:
        return True
    is_open = distance < _CLEAR * reading.repeatability and clearance < _CLEAR * reading.uncertainty
    nearest = min(distance, abs(clearance))
    is_near = bool(near_db) and entry.depth < Depth.DWELL and nearest < near_db + reading.repeatability
    if entry.depth is Depth.LOOK:
        return is_open or is_near
    if is_near and result.decided_by == "method":  # such a plan is for the value, and not the verdict alone
        return True
    return is_open and (is_near or reading.repeatability > _LEAST_SCATTER * reading.uncertainty)


def useful_times(reading: Reading | None) -> float:
    """How many times longer a dwell may be before the scatter no longer counts beside the rest."""
    if not reading or reading.bound or reading.repeatability >= reading.uncertainty:
        return inf
    scatter, rest = reading.repeatability, reading.uncertainty**2 - reading.repeatability**2
    return (scatter / _LEAST_SCATTER) ** 2 / rest


def _has_gained(tries: Sequence[Entry]) -> bool:
    """Whether the last dwell, if there was one, read more closely than the try before it."""
    read = [entry.reading for entry in tries if entry.reading and entry.depth > Depth.LOOK]
    if len(read) < 2:
        return True
    before, last = read[-2:]
    if before.bound or last.bound:
        return not last.bound or abs(last.value - before.value) > _LOWER_BOUND_DB
    return last.repeatability < _LESS_SCATTER * before.repeatability


def _decided_by(tries: Sequence[Entry]) -> Literal["method", "look", "confirmed"]:
    is_look = {entry.depth is Depth.LOOK for entry in tries}
    return "method" if True not in is_look else "confirmed" if False in is_look else "look"


def _judged(entry: Entry, limit: Limit, criteria: Criteria, decided_by: str) -> Measurement:
    rule = criteria.rule(entry.point)
    if not entry.reading:
        result = unmeasured(entry.point, limit, entry.note, decided_by=decided_by)
    elif entry.fatal:
        result = judge(entry.reading, limit, rule, decided_by)
    else:
        reading = pooled(entry.reading, criteria.seatings(entry.point), limit)
        result = judge(reading, limit, rule, decided_by)
        # It falls short by no more than the joints and the relays may have taken.
        is_within_reach = 0 < result.guard_band - limit.clearance(reading.value) < _CLEAR * reading.seating
        if is_within_reach and criteria.may_reseat and rule.guard_band and not reading.bound:
            return result.model_copy(update={"verdict": PointVerdict.NOT_MEASURED, "note": NOT_YET_PROVED})
    return (
        result.model_copy(update={"verdict": PointVerdict.FAIL, "marginal": False}) if entry.fatal else result
    )


def _as_one_of_the_leaks(
    entry: Entry, limit: Limit, leaks: dict[Point, Entry | None], criteria: Criteria
) -> tuple[Entry, Limit]:
    """A window is for the highest leakage alone, which is not too low until all are read in full."""
    read = [each.reading for each in leaks.values() if each and each.reading]
    if not entry.reading or limit.low is None:
        return entry, limit
    highest = max(read, key=lambda reading: reading.value)
    guard_band = guard(highest, limit, criteria.rule(highest.point))
    is_too_low = highest.bound or highest.value < limit.low + guard_band
    are_all_read = all(each and each.reading and each.depth > Depth.LOOK for each in leaks.values())
    if is_too_low and not are_all_read:
        is_open = entry.depth is Depth.LOOK and entry.reading.value <= (limit.high or 0.0)
        return Entry(entry.point, entry.depth) if is_open else entry, Limit(high=limit.high)
    return entry, limit if entry.reading is highest else Limit(high=limit.high)
