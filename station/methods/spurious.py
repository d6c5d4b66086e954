"""Row 14: the search for spurious outputs, for which the standard gives no method."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

from station.bench.bench import Bench, Tone
from station.bench.reach import Needs
from station.bench.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import SpuriousStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import BAND_MHZ, SPURIOUS

_RF_MHZ = 2600.0
_LEFT_OUT_HZ = 1e6  # either side of the tone


def plan(product: Product, step: SpuriousStep) -> Planned:
    band_hz = tuple(mhz * 1e6 - product.lo_hz for mhz in BAND_MHZ)
    return {Point(SPURIOUS, _RF_MHZ): Needs(1, (_RF_MHZ * 1e6,), band_hz)}


def measure(bench: Bench, product: Product, step: SpuriousStep, points: list[Point]) -> Iterator[Reading]:
    """Search the IF band, and measure the highest peaks again narrowly, so that noise is never a spur."""
    (point,) = points
    bench.drive(Tone(point.rf_hz, step.input_dbm))
    if_hz = formulas.if_frequency(point.rf_hz, bench.lo_hz)
    *candidates, next_highest = _search(bench, if_hz, step)
    narrow = [_measured_again(bench, candidate, step) for candidate in candidates]
    fundamental = bench.output_level(if_hz, step.carrier)

    worst = max(narrow, key=lambda level: level.dbm)
    if worst.dbm < next_highest.dbm:  # a peak that was not measured again might be the worst
        worst = replace(next_highest, in_noise=True)
    uncertainty_db = expanded(bench.budget.ratio_db, bench.budget.level_db, worst.scatter_db)
    raw = {"fundamental_dbm": fundamental.dbm, "spur_dbm": worst.dbm, "if_mhz": worst.frequency_hz / 1e6}
    yield Reading(point, worst.dbm - fundamental.dbm, uncertainty_db, worst.in_noise, raw)


def _search(bench: Bench, tone_hz: float, step: SpuriousStep) -> list[Level]:
    """The candidates and one peak more, highest first."""
    low_hz, high_hz = (formulas.if_frequency(mhz * 1e6, bench.lo_hz) for mhz in BAND_MHZ)
    peaks = []
    for segment in range(ceil(round((high_hz - low_hz) / step.search.span_hz, 6))):
        center_hz = low_hz + (segment + 0.5) * step.search.span_hz
        spectrum = bench.output_spectrum(center_hz, step.search)
        frequencies_hz = spectrum.trace.frequencies_hz
        allowed = (abs(frequencies_hz - tone_hz) > 0.999 * _LEFT_OUT_HZ) & (frequencies_hz <= high_hz + 1)
        peaks += [bench.at_output(peak, center_hz) for peak in spectrum.highest(step.candidates + 1, allowed)]
    distinct: list[Level] = []
    for peak in sorted(peaks, key=lambda level: -level.dbm):  # a spur on a boundary shows in two segments
        if all(abs(peak.frequency_hz - other.frequency_hz) > step.receiver.span_hz / 2 for other in distinct):
            distinct.append(peak)
        if len(distinct) > step.candidates:
            break
    return distinct


def _measured_again(bench: Bench, candidate: Level, step: SpuriousStep) -> Level:
    center_hz = candidate.frequency_hz
    spectrum = bench.output_spectrum(center_hz, step.receiver)
    return bench.at_output(spectrum.tone(center_hz, step.receiver.span_hz / 2), center_hz)


SPURIOUS_METHOD = Method(plan, measure)
