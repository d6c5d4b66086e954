"""Clause 6.1: the IF and LO frequencies of the warm unit."""

from collections.abc import Iterator
from math import hypot

from station.measuring.bench import Bench, Tone, Unusable
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.lo import LOCKED_WITHIN_HZ, await_lock, read_lo, scatter_hz
from station.methods.method import Method, Planned
from station.settings.plan import FrequencyStep
from station.settings.product import Product
from station.standard.formulas import expanded
from station.standard.reading import LazyTrace, Point, Reading
from station.standard.table1 import IF_FREQUENCY, LO_ERROR
from station.standard.words import Words, say

_SETTLED_HZ = 25.0  # the doubt about what is still to come, below which no wait is worth its time
_DECIDED_SIGMAS = 4.0
_READ_EVERY_S = 0.25
_MOST_TIME_CONSTANTS = 4


def plan(product: Product, step: FrequencyStep) -> Planned:
    return {
        Point(quantity, mhz): Needs(1, (mhz * 1e6,), (product.conversion.if_of(mhz * 1e6),))
        for mhz in step.rf_mhz
        for quantity in (IF_FREQUENCY, LO_ERROR)
    }


def watch(bench: Bench, product: Product, step: FrequencyStep) -> bool:
    """Find the lock. The later the LO is read again, the better its warm value is known."""
    tone = Tone(step.rf_mhz[len(step.rf_mhz) // 2] * 1e6, step.input_dbm)
    if not (bench.learnt.lo.readings or await_lock(bench, tone, product.lock_s, product.lock_limit_s)):
        return True
    clearance_hz, sigma_hz = _warm_clearance_hz(bench, product)
    is_decided = sigma_hz < _SETTLED_HZ or clearance_hz < -_DECIDED_SIGMAS * sigma_hz
    return is_decided and bench.clock.now() >= _must_be_locked_at(bench, product)


def measure(bench: Bench, product: Product, step: FrequencyStep, points: list[Point]) -> Iterator[Reading]:
    """Drive each test frequency, find the IF, take the LO from formula 2, and add the drift to come."""
    points = [point for point in points if point.quantity is LO_ERROR]
    if not bench.learnt.lo.readings:
        point = points[len(points) // 2]
        trace = bench.learnt.lock_tone.trace if bench.learnt.lock_tone else None
        yield from _readings(bench, product, point, bench.lo_hz, 0.0, step.receiver.rbw_hz, trace)
        raise Unusable(_not_locked(bench, product))
    if bench.learnt.lo.readings[-1][0] < (locked_at := _must_be_locked_at(bench, product)):
        bench.path.pause(locked_at - bench.clock.now())
        read_lo(bench)
    for point in points:
        if not (step.shares_traces and point.rf_hz in bench.learnt.los_read):
            read_lo(bench, Tone(point.rf_hz, step.input_dbm), step.receiver)
    read = [bench.learnt.los_read[point.rf_hz] for point in points]
    _wait_while_in_doubt(bench, product)
    for point, (at, lo_hz, output) in zip(points, read, strict=True):
        to_come = bench.learnt.lo.to_come_hz(at)
        sigma_hz = hypot(scatter_hz(step.receiver) * bench.learnt.lo.wander, to_come.sigma)
        yield from _readings(bench, product, point, lo_hz, to_come.value, sigma_hz, output.trace)
        if abs(lo_hz - product.lo_hz) > LOCKED_WITHIN_HZ:
            raise Unusable(_not_locked(bench, product))


def _must_be_locked_at(bench: Bench, product: Product) -> float:
    """Until then, an LO that seems to have locked may only be resting."""
    return bench.path.powered_at + product.lock_s + product.lock_limit_s


def _wait_while_in_doubt(bench: Bench, product: Product) -> None:
    """Only a unit whose verdict the drift could still change is waited for."""
    while bench.clock.now() < bench.path.powered_at + _MOST_TIME_CONSTANTS * product.cold.lo_slowest_s:
        clearance_hz, sigma_hz = _warm_clearance_hz(bench, product)
        if sigma_hz < _SETTLED_HZ or abs(clearance_hz) > _DECIDED_SIGMAS * sigma_hz:
            return
        bench.path.pause(_READ_EVERY_S)
        read_lo(bench)


def _warm_clearance_hz(bench: Bench, product: Product) -> tuple[float, float]:
    """How far inside its acceptance limit the LO will settle, and how well that is known."""
    now = bench.clock.now()
    to_come = bench.learnt.lo.to_come_hz(now)
    error_hz = bench.learnt.lo.at(now).value + to_come.value - product.lo_hz
    guard_hz = product.rule.guard_band * expanded(_reference_hz(bench, product.lo_hz))
    return 1e3 * product.limit(LO_ERROR).clearance(error_hz / 1e3) - guard_hz, to_come.sigma


def _reference_hz(bench: Bench, lo_hz: float) -> float:
    return bench.uncertainty.budget.reference_ppm * 1e-6 * lo_hz


def _readings(
    bench: Bench,
    product: Product,
    point: Point,
    read_hz: float,
    to_come_hz: float,
    sigma_hz: float,
    trace: LazyTrace | None,
) -> Iterator[Reading]:
    lo_hz = read_hz + to_come_hz
    if_mhz = product.conversion.with_lo(lo_hz).if_of(point.rf_hz) / 1e6
    uncertainty_hz = expanded(_reference_hz(bench, lo_hz), sigma_hz)
    raw = {"if_mhz": if_mhz, "lo_mhz": lo_hz / 1e6, "drift_to_come_khz": to_come_hz / 1e3}
    yield Reading(Point(IF_FREQUENCY, point.rf_mhz), if_mhz, uncertainty_hz / 1e6)
    yield Reading(point, (lo_hz - product.lo_hz) / 1e3, uncertainty_hz / 1e3, raw=raw, trace=trace)


def _not_locked(bench: Bench, product: Product) -> Words:
    if abs(error_hz := bench.lo_hz - product.lo_hz) < LOCKED_WITHIN_HZ:
        return say("The unit's LO does not come to rest.")
    return say("The unit's LO is not locked: it is {mhz} MHz off.", mhz=f"{error_hz / 1e6:+.1f}")


FREQUENCY_METHOD = Method(plan, measure, watch, finds_output=True)
