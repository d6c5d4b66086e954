"""Values as people read them."""

from collections.abc import Iterable
from math import ceil, floor

from station.standard.decision import NOT_YET_PROVED
from station.standard.record import Measurement, PointVerdict, Record, Rule
from station.standard.table1 import QUANTITIES, Limit
from station.standard.words import Words, say

_URGENCY = {PointVerdict.FAIL: 0, PointVerdict.NOT_MEASURED: 1, PointVerdict.PASS: 2, PointVerdict.INFO: 3}


def printed(measurement: Measurement, extra_decimals: int = 0) -> str:
    """The value at its clause's resolution, with more digits where rounding would take it across a limit."""
    value = measurement.value
    if value is None:
        return "-"
    limits = measurement.limit, measurement.acceptance

    def inside(number: float) -> list[bool]:
        return [limit.clearance(number) >= 0 for limit in limits]

    decimals = _decimals(measurement) + max(extra_decimals, bool(missed_acceptance(measurement)))
    while inside(round(value, decimals)) != inside(value):
        decimals += 1
    return f"{value:z.{decimals}f}"


def _decimals(point: Measurement) -> int:
    quantity = point.own or QUANTITIES.get(point.name)
    return quantity.decimals if quantity else 2


def is_not_yet_proved(point: Measurement) -> bool:
    """It was measured, though its verdict is NOT_MEASURED."""
    return point.note == NOT_YET_PROVED


def falls_short(point: Measurement) -> bool:
    return point.verdict is PointVerdict.FAIL or is_not_yet_proved(point)


def missed_acceptance(point: Measurement) -> Limit | None:
    """The side of the acceptance limit that explains a verdict, where the limit itself does not.

    It is rounded inward, so that the value never seems to have met it.
    """
    value, accepted = point.value, point.acceptance
    if value is None or point.verdict is PointVerdict.PASS or not point.guard_band:
        return None
    if point.limit.clearance(value) < 0 and not is_not_yet_proved(point):
        return None
    steps = 10 ** (_decimals(point) + 1)
    if accepted.low is not None and value < accepted.low:
        return Limit(low=ceil(round(accepted.low * steps, 6)) / steps)
    if accepted.high is not None and value > accepted.high:
        return Limit(high=floor(round(accepted.high * steps, 6)) / steps)
    return None


def rule_words(rule: Rule | None) -> Words:
    """Earlier records name no rule."""
    if rule is None:
        return say("simple acceptance, but for any guard band that a point carries")
    if rule.name == "simple":
        return say("simple acceptance")
    if rule.confidence:
        return say("guarded acceptance at {percent} % confidence", percent=f"{100 * rule.confidence:g}")
    return say("guarded acceptance with a guard band of {times} U", times=f"{rule.guard_band:g}")


def bound_sign(point: Measurement) -> str:
    """Where the truth lies. The quantity decides, since a window has a limit on its better side too."""
    limit = QUANTITIES[point.name].limit if point.name in QUANTITIES else point.limit
    return ">" if limit.high is None else "<"


def standing(points: Iterable[Measurement], run: Record) -> list[Measurement]:
    """A run that ended unjudged fails nothing: a value outside its limit may be the room's or the bench's."""
    void = {"verdict": PointVerdict.NOT_MEASURED, "value": None, "uncertainty": None, "marginal": False}
    return [
        point.model_copy(update=void)
        if run.verdict.is_unfinished and point.verdict is PointVerdict.FAIL
        else point
        for point in points
    ]


def worst(measurements: Iterable[Measurement]) -> Measurement:
    """Among one quantity's points: a failure, else a gap, else the value nearest its acceptance limit."""

    def rank(point: Measurement) -> tuple[int, float]:
        clearance = float("-inf") if point.value is None else point.acceptance.clearance(point.value)
        return _URGENCY[point.verdict], clearance

    return min(measurements, key=rank)


def worst_of_each(measurements: Iterable[Measurement]) -> list[Measurement]:
    """One point for each quantity, by urgency. Of equal verdicts, one with no value comes first."""
    by_name: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        by_name.setdefault(measurement.name, []).append(measurement)
    return sorted(
        map(worst, by_name.values()), key=lambda point: (_URGENCY[point.verdict], point.value is not None)
    )
