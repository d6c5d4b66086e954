"""Clause 6.1: the IF and LO frequencies."""

from collections.abc import Iterator

from station.bench.bench import Bench, NoOutput, Tone, Unusable
from station.bench.reach import Needs
from station.bench.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import FrequencyStep, Receiver
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import IF_FREQUENCY, LO_ERROR
from station.standard.words import say

_WIDER_SEARCHES = (
    Receiver(span_hz=2e6, rbw_hz=10e3, points=501, fft=True, detector="peak"),
    Receiver(span_hz=200e6, rbw_hz=300e3, points=2001, detector="peak"),
)
_LOCKED_WITHIN_HZ = 1e6
_READING_IN_RBW = 0.005  # the standard uncertainty of a strong peak's centre


def plan(product: Product, step: FrequencyStep) -> Planned:
    return {
        Point(quantity, mhz): Needs(1, (mhz * 1e6,), (mhz * 1e6 - product.lo_hz,))
        for mhz in step.rf_mhz
        for quantity in (IF_FREQUENCY, LO_ERROR)
    }


def measure(bench: Bench, product: Product, step: FrequencyStep, points: list[Point]) -> Iterator[Reading]:
    """Drive each test frequency, find the IF, and take the LO from formula 2."""
    for point in (point for point in points if point.quantity is LO_ERROR):
        bench.drive(Tone(point.rf_hz, step.input_dbm))
        output = _find(bench, point.rf_hz, step.receiver)
        bench.lo_hz = formulas.lo_frequency(point.rf_hz, output.frequency_hz)
        bench.gains_db[point.rf_hz] = output.dbm - step.input_dbm
        error_hz = bench.lo_hz - product.lo_hz
        uncertainty_hz = expanded(
            bench.budget.reference_ppm * 1e-6 * bench.lo_hz, _READING_IN_RBW * step.receiver.rbw_hz
        )
        raw = {"if_mhz": output.frequency_hz / 1e6, "lo_mhz": bench.lo_hz / 1e6}
        yield Reading(Point(IF_FREQUENCY, point.rf_mhz), output.frequency_hz / 1e6, uncertainty_hz / 1e6)
        yield Reading(point, error_hz / 1e3, uncertainty_hz / 1e3, raw=raw)
        if abs(error_hz) > _LOCKED_WITHIN_HZ:
            raise Unusable(
                say("The unit's LO is not locked: it is {mhz} MHz off.", mhz=f"{error_hz / 1e6:+.1f}")
            )


def _find(bench: Bench, rf_hz: float, receiver: Receiver) -> Level:
    """Widen the search until the tone is seen, then close in on it again."""
    expected_hz = formulas.if_frequency(rf_hz, bench.lo_hz)
    searches = (receiver, *_WIDER_SEARCHES)
    for width, search in enumerate(searches):
        if not (output := bench.find_output(expected_hz, search)):
            continue
        off_centre = abs(output.frequency_hz - expected_hz) > 0.4 * search.span_hz
        for narrower in reversed(searches[: width + 1 if off_centre else width]):
            if closer := bench.find_output(output.frequency_hz, narrower):
                output = closer
            elif abs(output.frequency_hz - expected_hz) < _LOCKED_WITHIN_HZ:  # only an unlocked LO wanders
                raise NoOutput(rf_hz)
        if width and abs(output.frequency_hz - expected_hz) < 0.4 * receiver.span_hz:
            break  # it was there to be seen the first time, so it comes and goes
        return output
    raise NoOutput(rf_hz)


FREQUENCY_METHOD = Method(plan, measure)
