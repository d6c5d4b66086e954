"""Guarded acceptance (ILAC-G8:09/2019, 4.2.2): how far inside its limit a value must lie to pass."""

from math import hypot
from statistics import NormalDist

from station.standard.formulas import DB_PER_RATIO, reflection, return_loss_db
from station.standard.reading import Reading
from station.standard.record import Rule
from station.standard.table1 import OUTPUT_RETURN_LOSS, Limit, Quantity

CONFIDENCE = 0.95

_NORMAL = NormalDist()
_ONE_SIDED = _NORMAL.inv_cdf(CONFIDENCE) / 2  # in expanded uncertainties
_WIDE = 4  # in uncertainties: the far side of a wider window is out of an error's reach
_LEAST_REFLECTION = 1e-6


def rule_of(guard_band: float | None) -> Rule:
    """From a product's `guard_band`."""
    if guard_band is None:
        return Rule(name="guarded", guard_band=_ONE_SIDED, confidence=CONFIDENCE)
    return Rule(name="guarded" if guard_band else "simple", guard_band=guard_band)


SIMPLE = rule_of(0.0)


def guard(reading: Reading, limit: Limit, rule: Rule) -> float:
    """In the quantity's unit. Each seating is another try, so a pool keeps the guard band of one."""
    if not (rule.guard_band and limit.sides):
        return 0.0
    single = reading.seatings[-1] if reading.seatings else reading
    quantity, uncertainty = reading.point.quantity, single.uncertainty
    if quantity is OUTPUT_RETURN_LOSS and limit.low is not None:
        _, reflection_uncertainty = symmetric(quantity, single.value, uncertainty)
        accepted = reflection(limit.low) - rule.guard_band * reflection_uncertainty
        return return_loss_db(max(accepted, _LEAST_REFLECTION)) - limit.low
    if reading.bound:  # its allowance for the noise is a guard already
        return max(rule.guard_band * hypot(uncertainty, reading.allowance) - reading.allowance, 0.0)
    if rule.confidence and limit.low is not None and limit.high is not None:
        return _within_window(limit.high - limit.low, uncertainty, rule.guard_band, rule.confidence)
    return rule.guard_band * uncertainty


def symmetric(quantity: Quantity, value: float, uncertainty: float) -> tuple[float, float]:
    """Both on the scale where the error is symmetric: for return loss, that is the reflection."""
    if quantity is not OUTPUT_RETURN_LOSS:
        return value, uncertainty
    return reflection(value), reflection(value) * uncertainty / (2 * DB_PER_RATIO)


def from_symmetric(quantity: Quantity, value: float, uncertainty: float) -> tuple[float, float]:
    if quantity is not OUTPUT_RETURN_LOSS:
        return value, uncertainty
    return return_loss_db(value), 2 * DB_PER_RATIO * uncertainty / value


def _within_window(width: float, uncertainty: float, one_sided: float, confidence: float) -> float:
    """The truth may lie beyond either side. More than half the width means that no value can pass."""
    if width >= _WIDE * uncertainty:
        return one_sided * uncertainty
    error, least, most = NormalDist(0, uncertainty / 2), 0.0, width / 2
    if error.cdf(most) - error.cdf(-most) < confidence:
        return uncertainty
    while most - least > 1e-6 * uncertainty:
        middle = (least + most) / 2
        is_enough = error.cdf(middle) - error.cdf(middle - width) >= confidence
        least, most = (least, middle) if is_enough else (middle, most)
    return most
