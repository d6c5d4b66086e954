"""Row 14: the search for spurious outputs, for which the standard gives no method."""

from collections.abc import Iterator
from math import ceil, hypot

from station.bench.bench import Bench, Tone
from station.bench.gain import drive_carrier
from station.bench.reach import Needs
from station.bench.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import Receiver, SpuriousStep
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
    fundamental = drive_carrier(bench, Tone(point.rf_hz, step.input_dbm), None)
    peaks = _search(bench, fundamental.frequency_hz, step)
    narrow: list[Level] = []
    while step.receiver and len(narrow) < step.candidates:
        narrow.append(_measured_again(bench, peaks[0], step.receiver))
        # A spur on the boundary of two segments shows in both.
        peaks = [
            peak
            for peak in peaks
            if abs(peak.frequency_hz - peaks[0].frequency_hz) > step.receiver.span_hz / 2
        ]
        if max(level.dbm for level in narrow) > peaks[0].dbm:
            break
    worst = max([*narrow, peaks[0]], key=lambda level: level.dbm)
    scatter_db = hypot(fundamental.scatter_db, worst.scatter_db)
    uncertainty_db = expanded(
        bench.uncertainty.ratio_db(fundamental.frequency_hz, worst.frequency_hz),
        bench.uncertainty.input_db(point.rf_hz),  # a spur need not rise with its input
        worst.setting_db,
        scatter_db,
    )
    raw = {"fundamental_dbm": fundamental.dbm, "spur_dbm": worst.dbm, "if_mhz": worst.frequency_hz / 1e6}
    yield Reading(
        point,
        worst.dbm - fundamental.dbm,
        uncertainty_db,
        worst.in_noise,
        raw,
        scatter=expanded(scatter_db),
        tone=("output", worst.frequency_hz, worst.dbm),
        trace=worst.trace,
    )


def _search(bench: Bench, tone_hz: float, step: SpuriousStep) -> list[Level]:
    """The peaks beside the tone, highest first. Each may be noise, and so is only a bound."""
    low_hz, high_hz = (formulas.if_frequency(mhz * 1e6, bench.lo_hz) for mhz in BAND_MHZ)
    span_hz = step.search.span_hz
    peaks = []
    for segment in range(ceil(round((high_hz - low_hz) / span_hz, 6))):
        center_hz = low_hz + (segment + 0.5) * span_hz
        spectrum = bench.output_spectrum(center_hz, step.search)
        if abs(tone_hz - center_hz) <= 0.5001 * span_hz:
            bench.level_in(spectrum, tone_hz)  # a search that cannot find the tone proves nothing
        frequencies_hz = spectrum.trace.frequencies_hz
        allowed = (abs(frequencies_hz - tone_hz) > 0.999 * _LEFT_OUT_HZ) & (frequencies_hz <= high_hz + 1)
        found = spectrum.highest(2 * step.candidates + 1 if step.receiver else 1, allowed)
        peaks += [bench.at_output(peak, peak.frequency_hz) for peak in found]
    return sorted(peaks, key=lambda level: -level.dbm)


def _measured_again(bench: Bench, candidate: Level, receiver: Receiver) -> Level:
    center_hz = candidate.frequency_hz
    spectrum = bench.output_spectrum(center_hz, receiver)
    return bench.at_output(spectrum.tone(center_hz, receiver.span_hz / 2), center_hz)


SPURIOUS_METHOD = Method(plan, measure)
