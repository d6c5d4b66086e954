"""Searching a band for weak tones, and following one that drifts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, hypot, sqrt
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Analyzer, Floats
from station.measuring.bench import Bench
from station.measuring.equipment.suited import about_a_drifting_tone
from station.measuring.readings.bench_spurs import WITHIN_HZ, BenchSpur
from station.measuring.readings.spectrum import Level, Spectrum
from station.settings.plan import Receiver
from station.standard.formulas import from_db, smear_db, to_db

Allowed = Callable[[Floats], NDArray[np.bool_]]  # which frequencies a spur may have

_FASTEST_HZ_S = 500e3  # of a free oscillation
_AHEAD_S = 0.1
_FINDING_POINTS, _MOST_POINTS = 401, 8001
_SKIRT_RBW = 3
_MISSES = 2
_NOISE_ALLOWANCES = 2.5  # one is in its bound, and the noise may have lifted it by three standard deviations
_LOST_DB = 3.0  # a spur that reads so much lower than it was seen is not the same one
_SLOWEST_RBW = 150  # of the span, for an analyzer that must sweep


@dataclass(frozen=True)
class Peak:
    level: Level  # a bound, since it may be noise
    seen_at: float
    within_hz: float
    stands_out: bool
    is_sifted: bool = False  # it is from a trace that left out the bench's spurs

    def is_lost(self, level: Level) -> bool:
        """Whether it was surely seen, and is much more than this later reading."""
        least_dbm = self.level.dbm - _NOISE_ALLOWANCES * self.level.allowance_db
        return self.stands_out and level.dbm < least_dbm - _LOST_DB


def search(bench: Bench, low_hz: float, high_hz: float, receiver: Receiver) -> Iterator[list[Spectrum]]:
    """Slow traces come one by one, so that their peaks can be followed before they have drifted far."""
    part, centers_hz = parts_of(low_hz, high_hz, receiver, bench.path.equipment.analyzer)
    spectra = (bench.output_spectrum(center_hz, part) for center_hz in centers_hz)
    yield from ([spectrum] for spectrum in spectra) if receiver.time_s else [list(spectra)]


def parts_of(
    low_hz: float, high_hz: float, receiver: Receiver, analyzer: Analyzer
) -> tuple[Receiver, list[float]]:
    """The receiver and the centres of as few traces as it and the analyzer's FFT allow."""
    widest_hz = analyzer.widest_fft_hz if receiver.fft else 0
    band_hz = 1e6 * ceil(round((high_hz - low_hz) / 1e6, 6))
    span_hz = min(receiver.span_hz, widest_hz or receiver.span_hz, band_hz)
    points = max(ceil((receiver.points - 1) * span_hz / receiver.span_hz), 10) + 1
    count = ceil(round((high_hz - low_hz) / span_hz, 6))
    centers_hz = [low_hz + (place + 0.5) * span_hz for place in range(count)]
    return receiver.model_copy(update={"span_hz": span_hz, "points": points}), centers_hz


def peaks(bench: Bench, spectra: list[Spectrum], allowed: Allowed, count: int, began: float) -> list[Peak]:
    """The highest first."""
    found = [
        Peak(
            bench.at_output(level, level.frequency_hz), began, spectrum.within_hz, spectrum.stands_out(level)
        )
        for spectrum in spectra
        for level in spectrum.highest(count, allowed(spectrum.trace.frequencies_hz))
    ]
    return sorted(found, key=lambda peak: -peak.level.dbm)


def followed(
    bench: Bench, peak: Peak, allowed: Allowed, receiver: Receiver, own: Sequence[BenchSpur] = ()
) -> Level:
    """Its level, read narrowly wherever it has got to. A tone that was surely seen is never dropped."""
    for span_hz in (_reach_span_hz(bench, peak), receiver.widest_fft_hz):
        spectrum = _without(own, _wide(bench, peak.level.frequency_hz, span_hz, receiver, own))
        # The highest point of the wider trace is a bound, unless narrow traces show a tone there.
        for top in spectrum.highest(1, allowed(spectrum.trace.frequencies_hz)):
            level = bench.at_output(_track(bench, top.frequency_hz, receiver, own) or top, top.frequency_hz)
            if not peak.is_lost(level):
                return level
    return replace(peak.level, in_noise=not peak.stands_out)


def sifted(
    bench: Bench, peak: Peak, allowed: Allowed, receiver: Receiver, own: Sequence[BenchSpur], least_dbm: float
) -> tuple[list[Peak], list[Level]]:
    """For a peak at a spur of the bench's: the peaks that remain without it, and what counts on top of it."""
    began, near_hz = bench.clock.now(), peak.level.frequency_hz
    stands_for_hz = 3 * peak.within_hz + 4 * WITHIN_HZ  # its point, and the two neighbours
    here = _in_span(own, near_hz, 3 * peak.within_hz)
    # A wide sweep is slow, so it is kept for a peak that holds more than the bench's spur.
    is_plain = any(spur.excess_db(peak.level) < peak.level.allowance_db for spur in here)
    span_hz = 0.0 if is_plain and not bench.takes_fft(receiver) else _reach_span_hz(bench, peak)
    spectrum = bench.output_spectrum(near_hz, _finding(receiver, max(span_hz, stands_for_hz), resolving=True))
    rest = peaks(bench, [_without(own, spectrum)], allowed, 1, began)
    seen, counted = [each.level for each in rest], []
    for spur in here:
        (top,) = peaks(bench, [spectrum], partial(spur.covers, spectrum.step_hz), 1, began)
        seen.append(top.level)
        if spur.excess_db(top.level) < top.level.allowance_db:
            continue
        if top.level.dbm < least_dbm:  # too weak to matter, whoever's it is
            rest.append(top)
            continue
        # One trace is noisy, so the mean of several decides.
        steady = bench.output_spectrum(spur.frequency_hz, receiver).tone(spur.frequency_hz, WITHIN_HZ)
        if not spur.explains(level := bench.at_output(steady, near_hz)):
            counted.append(level)
    if all(map(peak.is_lost, seen)):
        counted.append(replace(peak.level, in_noise=not peak.stands_out))
    return [replace(each, is_sifted=True) for each in rest], counted


def _reach_span_hz(bench: Bench, peak: Peak) -> float:
    reach_hz = peak.within_hz + _FASTEST_HZ_S * (bench.clock.now() - peak.seen_at + _AHEAD_S)
    return min(2 * round(reach_hz, -4), Receiver.widest_fft_hz)


def _wide(
    bench: Bench, near_hz: float, span_hz: float, receiver: Receiver, own: Sequence[BenchSpur]
) -> Spectrum:
    if not bench.takes_fft(receiver):
        rbw_hz = max(receiver.rbw_hz, round(span_hz / _SLOWEST_RBW, -3))
        receiver = receiver.model_copy(update={"rbw_hz": rbw_hz})
    return bench.output_spectrum(near_hz, _finding(receiver, span_hz, bool(_in_span(own, near_hz, span_hz))))


def _finding(receiver: Receiver, span_hz: float, resolving: bool) -> Receiver:
    """One that is `resolving` has a point in each RBW, so that little is left out with a bench's spur."""
    points = min(ceil(span_hz / min(receiver.rbw_hz, WITHIN_HZ)) + 1, _MOST_POINTS) if resolving else 0
    wide = {"span_hz": span_hz, "detector": "peak", "averages": 1, "vbw_hz": None}
    return receiver.model_copy(update=wide | {"points": max(points, _FINDING_POINTS)})


def _in_span(own: Sequence[BenchSpur], center_hz: float, span_hz: float) -> list[BenchSpur]:
    return [spur for spur in own if abs(spur.frequency_hz - center_hz) < span_hz / 2 + WITHIN_HZ]


def _without(own: Sequence[BenchSpur], spectrum: Spectrum) -> Spectrum:
    shown = _in_span(own, spectrum.sweep.center_hz, spectrum.sweep.span_hz)
    within_hz = max(WITHIN_HZ, _SKIRT_RBW * spectrum.trace.rbw_hz)
    return spectrum.without([spur.frequency_hz for spur in shown], within_hz) if shown else spectrum


def _track(bench: Bench, center_hz: float, receiver: Receiver, own: Sequence[BenchSpur]) -> Level | None:
    """The tone is fitted in each trace alone, since an average of traces would smear one that drifts."""
    receiver = about_a_drifting_tone(receiver, bench.path.equipment.analyzer)
    single, misses = receiver.model_copy(update={"averages": 1}), 0
    seen: list[tuple[float, Level]] = []
    while len(seen) < receiver.averages and misses < _MISSES + len(seen):
        level = _without(own, bench.output_spectrum(center_hz, single)).tone(center_hz, receiver.span_hz / 2)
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
