"""Searching a band for weak tones, and following one that drifts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, hypot, sqrt
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Floats
from station.measuring.bench import Bench
from station.measuring.readings.spectrum import Level, Spectrum
from station.settings.plan import Receiver
from station.standard.formulas import from_db, smear_db, to_db

Allowed = Callable[[Floats], NDArray[np.bool_]]  # which frequencies a spur may have

_FASTEST_HZ_S = 500e3  # of a free oscillation
_AHEAD_S = 0.1
_FINDING_POINTS = 401
_MISSES = 2
_NOISE_ALLOWANCES = 2.5  # one is in its bound, and the noise may have lifted it by three standard deviations
_LOST_DB = 3.0  # a spur that reads so much lower than it was seen is not the same one
_SLOWEST_RBW = 300  # of the span, for an analyzer that must sweep


@dataclass(frozen=True)
class Peak:
    level: Level  # a bound, since it may be noise
    seen_at: float
    within_hz: float
    stands_out: bool


def search(bench: Bench, low_hz: float, high_hz: float, receiver: Receiver) -> list[Spectrum]:
    """In as few traces as the receiver and the analyzer's FFT allow."""
    widest_hz = bench.path.equipment.analyzer.widest_fft_hz if receiver.fft else 0
    span_hz = min(receiver.span_hz, widest_hz or receiver.span_hz)
    points = max(ceil((receiver.points - 1) * span_hz / receiver.span_hz), 10) + 1
    part = receiver.model_copy(update={"span_hz": span_hz, "points": points})
    count = ceil(round((high_hz - low_hz) / span_hz, 6))
    return [bench.output_spectrum(low_hz + (place + 0.5) * span_hz, part) for place in range(count)]


def peaks(bench: Bench, spectra: list[Spectrum], allowed: Allowed, count: int, began: float) -> list[Peak]:
    """The highest first."""
    found = [
        Peak(bench.at_output(level, level.frequency_hz), began, spectrum.step_hz, spectrum.stands_out(level))
        for spectrum in spectra
        for level in spectrum.highest(count, allowed(spectrum.trace.frequencies_hz))
    ]
    return sorted(found, key=lambda peak: -peak.level.dbm)


def followed(bench: Bench, peak: Peak, allowed: Allowed, receiver: Receiver) -> Level:
    """Its level, read narrowly wherever it has got to. A tone that was surely seen is never dropped."""
    reach_hz = peak.within_hz + _FASTEST_HZ_S * (bench.clock.now() - peak.seen_at + _AHEAD_S)
    least_dbm = peak.level.dbm - _NOISE_ALLOWANCES * peak.level.allowance_db
    for span_hz in (min(2 * round(reach_hz, -4), receiver.widest_fft_hz), receiver.widest_fft_hz):
        level = _find(bench, peak.level.frequency_hz, span_hz, allowed, receiver)
        if level and not (peak.stands_out and level.dbm < least_dbm - _LOST_DB):
            return level
    return replace(peak.level, in_noise=not peak.stands_out)


def _find(bench: Bench, near_hz: float, span_hz: float, allowed: Allowed, receiver: Receiver) -> Level | None:
    """The highest point of a wider trace is a bound, unless narrow traces show a tone there."""
    wide = {"span_hz": span_hz, "points": _FINDING_POINTS, "detector": "peak", "averages": 1, "vbw_hz": None}
    if not (receiver.fft and bench.path.equipment.analyzer.widest_fft_hz):
        wide["rbw_hz"] = max(receiver.rbw_hz, round(span_hz / _SLOWEST_RBW, -3))
    spectrum = bench.output_spectrum(near_hz, receiver.model_copy(update=wide))
    for top in spectrum.highest(1, allowed(spectrum.trace.frequencies_hz)):
        return bench.at_output(_track(bench, top.frequency_hz, receiver) or top, top.frequency_hz)
    return None


def _track(bench: Bench, center_hz: float, receiver: Receiver) -> Level | None:
    """The tone is fitted in each trace alone, since an average of traces would smear one that drifts."""
    single, misses = receiver.model_copy(update={"averages": 1}), 0
    seen: list[tuple[float, Level]] = []
    while len(seen) < receiver.averages and misses < _MISSES + len(seen):
        level = bench.output_spectrum(center_hz, single).tone(center_hz, receiver.span_hz / 2)
        if level.in_noise:
            misses += 1
            continue
        seen.append((bench.path.traced[1], level))
        if abs(level.frequency_hz - center_hz) > receiver.span_hz / 10:
            center_hz = level.frequency_hz
    if len(seen) < receiver.averages:
        return None
    (began, first), (ended, last) = seen[0], seen[-1]
    rate_hz_s = abs(last.frequency_hz - first.frequency_hz) / max(ended - began, _AHEAD_S / 10)
    lost_db = smear_db(rate_hz_s * bench.fft_listens_s(receiver) / receiver.rbw_hz)
    mean_dbm = to_db(fmean(from_db(level.reading_dbm) for _, level in seen))
    scatter_db = fmean(level.scatter_db for _, level in seen) / sqrt(len(seen) / (1 + misses))
    return replace(last, reading_dbm=mean_dbm + lost_db, scatter_db=hypot(scatter_db, lost_db / 2))
