"""What other limits would have done to the first-pass yield: the stored values, judged again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal, get_args

from station.records.store.reader import Filter, Reader
from station.reports.yields import is_first
from station.standard.decision import judge
from station.standard.errors import UserError
from station.standard.guard_band import SIMPLE
from station.standard.reading import Point, Reading
from station.standard.record import Measurement, PointVerdict, Record, Rule, Verdict
from station.standard.table1 import LO_LEAKAGE, QUANTITIES, TEST_CONDITIONS, Limit, Quantity

Limits = Mapping[str, Limit]  # by quantity. A side that is none stays as it was.
# Of a point or a unit, the gravest first. The three in the middle are why the values cannot tell.
Outcome = Literal["fail", "stopped", "bound", "near", "pass"]


@dataclass(frozen=True)
class WhatIf:
    limits: dict[str, Limit]
    units: int
    passed_before: int
    passed: int  # by their stored values
    stopped: int  # no longer fail, but were not measured to the end
    bound: int  # have only a bound where the new limit needs a value
    near: int  # fall just short, and would have been measured or seated again
    yield_before: float
    yield_least: float
    yield_most: float  # if all of those three had passed


def what_if(reader: Reader, wanted: Filter, limits: Limits) -> WhatIf | None:
    """Each unit counts at its first judged run. None without units."""
    ids: list[str] = []
    names: set[str] = set()
    for digest in reader.digests(wanted):
        if digest.kind == "unit" and is_first(digest.verdict, digest.attempt):
            ids.append(digest.id)
            names.update(digest.values)
    if not ids:
        return None
    _require_judgeable(limits, sorted(names - TEST_CONDITIONS))
    before, counts = 0, Counter[Outcome]()
    for run in reader.runs_with_ids(ids):
        before += run.verdict is Verdict.PASS
        counts[outcome_of(run, limits)] += 1
    units = counts.total()
    return WhatIf(
        dict(limits),
        units,
        passed_before=before,
        passed=counts["pass"],
        stopped=counts["stopped"],
        bound=counts["bound"],
        near=counts["near"],
        yield_before=before / units,
        yield_least=counts["pass"] / units,
        yield_most=(units - counts["fail"]) / units,
    )


def _require_judgeable(limits: Limits, known: list[str]) -> None:
    for name, limit in limits.items():
        if name not in known:
            meant = get_close_matches(name, known, 1)
            raise UserError(
                "--limit: these runs judge no unit by {name}. {mend}",
                name=repr(name),
                mend=f"Did you mean {meant[0]}?" if meant else f"Use one of: {', '.join(known)}.",
            )
        if name == LO_LEAKAGE.name and limit.low is not None:
            raise UserError(
                "--limit: a low limit of lo_leakage needs all six leaks read in full. Give it as ..HIGH."
            )


def outcome_of(run: Record, limits: Limits) -> Outcome:
    outcomes = {
        _judged_again(point, limits[point.name], run.rule) if point.name in limits else _as_it_was(point)
        for point in run.measurements
    }
    return min(outcomes, key=get_args(Outcome).index)


def _as_it_was(point: Measurement) -> Outcome:
    if point.verdict is not PointVerdict.NOT_MEASURED:
        return "fail" if point.verdict is PointVerdict.FAIL else "pass"
    return "stopped" if point.value is None else "bound" if point.bound else "near"


def _judged_again(point: Measurement, given: Limit, rule: Rule | None) -> Outcome:
    limit = _with_sides(point, given)
    if point.value is None or limit == point.limit:
        return _as_it_was(point)
    quantity = QUANTITIES.get(point.name) or Quantity(point.name, None, point.unit, 0, limit)
    uncertainty, seatings = point.uncertainty or 0.0, tuple(point.seatings)
    reading = Reading(Point(quantity), point.value, uncertainty, point.bound, seatings=seatings)
    if rule and not point.bound:
        again = judge(reading, limit, rule)
    else:
        # The record lacks what these guard bands were made of, but no limit was a part of that.
        accepted = point.model_copy(update={"low": limit.low, "high": limit.high}).acceptance
        again = judge(reading, accepted, SIMPLE)
    if again.verdict is not PointVerdict.FAIL or not again.marginal:
        return _as_it_was(again)
    is_no_nearer = limit.clearance(point.value) <= point.limit.clearance(point.value)
    has_had_its_chances = point.verdict is PointVerdict.FAIL and is_no_nearer
    return "fail" if has_had_its_chances else "near"


def _with_sides(point: Measurement, given: Limit) -> Limit:
    low, high = (
        point.low if given.low is None else given.low,
        point.high if given.high is None else given.high,
    )
    if low is not None and high is not None and low >= high:
        raise UserError(
            "--limit: {name} would run from {low} down to {high}. Give both sides, as LOW..HIGH.",
            name=point.name,
            low=f"{low:g}",
            high=f"{high:g}",
        )
    return Limit(low, high)
