"""Reading tones and noise from a trace."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from math import cbrt, ceil, erf, hypot, log, pi, sqrt
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Floats, Sweep, Trace
from station.measuring.equipment.attenuation import total_db
from station.measuring.readings.traces import thinned
from station.standard.formulas import DB_PER_RATIO, NOISE_BANDWIDTH, from_db, port_level_dbm, to_db
from station.standard.record import StoredTrace

_CREST_RBW = 0.2  # further out, a tone's own phase noise counts
_NOT_NOISE = 10  # times the median
_DETECTION_SIGMAS = 5.0
_DRIVEN_SIGMAS = 2.0  # what lies beside a carrier may be its own phase noise
_INDEPENDENT_RBW = 1.5  # a Gaussian filter gives one independent sample of the noise in this width
_PEAK_DB, _COARSE_PEAK_DB, _DRIVEN_PEAK_DB = 13.0, 24.0, 8.0  # over the noise
_COARSE_SCATTER = 2
_STANDS_OUT = 80  # times the mean noise
_BESIDE_WIDTHS = 8  # on each side, so that a tone, even a drifting one, leaves their median alone
_QUIET_AND_LOUD = (0.2, 0.8)  # quantiles of a trace's noise
_LOG_AVERAGING_SCATTER = 1.28  # the logarithm of noise scatters more than its power


@dataclass(frozen=True)
class Level:
    frequency_hz: float
    reading_dbm: float  # at the analyzer
    scatter_db: float  # the noise's share of the standard uncertainty
    in_noise: bool = False  # then the reading is a level that the tone does not exceed
    loss_db: float = 0.0
    attenuation_db: float = 0.0
    setting_db: float = 0.0  # what the analyzer's attenuator and filter add to the standard uncertainty
    spectrum: "Spectrum | None" = field(default=None, compare=False, repr=False)  # where it was read
    allowance_db: float = 0.0  # what a bound adds to the level that was seen

    @property
    def sigma_db(self) -> float:
        return hypot(self.scatter_db, self.setting_db)

    @property
    def dbm(self) -> float:
        """At the unit's port."""
        return port_level_dbm(self.reading_dbm, self.loss_db)

    @property
    def mixer_dbm(self) -> float:
        return self.reading_dbm - self.attenuation_db

    def behind(self, loss_db: float) -> "Level":
        """The same reading, referred to a port from which the route loses so much."""
        return Level(
            self.frequency_hz,
            self.reading_dbm,
            self.scatter_db,
            self.in_noise,
            loss_db,
            self.attenuation_db,
            self.setting_db,
            self.spectrum,
            self.allowance_db,
        )

    def trace(self) -> StoredTrace | None:
        """The trace behind it, for the record. The route's loss at this level stands for the whole span."""
        if self.spectrum is None:
            return None
        trace = self.spectrum.trace
        swept = self.spectrum.sweep.span_hz > 0
        start, stop = (trace.frequencies_hz[[0, -1]] / 1e6).tolist() if swept else (0.0, trace.time_s * 1e3)
        return StoredTrace(
            axis="mhz" if swept else "ms",
            start=round(start, 6),
            stop=round(stop, 6),
            dbm=thinned(trace.levels_dbm + self.loss_db),
            rbw_hz=round(trace.rbw_hz, 3),
            at_mhz=round(self.frequency_hz / 1e6, 6),
            at_dbm=round(self.dbm, 2),
        )


class Spectrum:
    def __init__(self, trace: Trace, sweep: Sweep, setting_db: float = 0.0) -> None:
        self.trace = trace
        self.setting_db = setting_db
        self.sweep = sweep
        self._mw = np.exp(trace.levels_dbm / DB_PER_RATIO)
        self.step_hz = sweep.span_hz / (len(self._mw) - 1)

    @property
    def within_hz(self) -> float:
        """How far a tone may lie from one of the `highest`."""
        return self.step_hz if self.sweep.detector == "peak" else max(self.step_hz, self.trace.rbw_hz)

    @cached_property
    def _looks(self) -> float:
        return self._looks_in(self.trace.rbw_hz)

    @cached_property
    def _median_mw(self) -> float:
        return _median(self._mw)

    def _looks_in(self, width_hz: float) -> float:
        """Bandwidth times time: how many independent samples so much of the trace holds."""
        trace, span_hz = self.trace, self.sweep.span_hz
        if span_hz == 0:
            dwell_s = trace.time_s
        elif trace.fft:
            dwell_s = 0.0  # its window takes all of its record, for one sample
        else:
            dwell_s = trace.time_s * width_hz / span_hz
        return max(1.0, NOISE_BANDWIDTH * trace.rbw_hz * dwell_s) * self.sweep.averages

    def tone(self, near_hz: float, within_hz: float, driven: bool = False) -> Level:
        """The strongest tone in a window. One that is `driven`, and so expected, needs less proof."""
        if self.sweep.span_hz == 0:
            return self._level(near_hz, float(np.mean(self._mw)), 0.0)
        window = self._window(near_hz, within_hz)
        if self.sweep.detector == "peak":
            if driven or self.step_hz <= 2 * self.trace.rbw_hz:
                return self._peak(window, _DRIVEN_PEAK_DB if driven else _PEAK_DB)
            # A point that is wider than the filter shows the highest of many samples, and so reads high.
            coarse = self._peak(window, _COARSE_PEAK_DB)
            return replace(coarse, scatter_db=_COARSE_SCATTER * coarse.scatter_db)
        return self._fitted(window, _DRIVEN_SIGMAS if driven else _DETECTION_SIGMAS)

    def noise(self, frequency_hz: float) -> Level:
        """The mean in one RBW, as the trace's own averaging shows it."""
        if self.sweep.span_hz == 0:
            mw = self._mw
        else:
            mw = self._mw[self._window(frequency_hz, self.trace.rbw_hz / 2)]
        scatter_db = DB_PER_RATIO / sqrt(self._looks)
        if self.sweep.log_averaging:
            return self._level(
                frequency_hz, float(np.exp(np.mean(np.log(mw)))), scatter_db * _LOG_AVERAGING_SCATTER
            )
        return self._level(frequency_hz, float(np.mean(mw)), scatter_db)

    def mean_noise(self, low_hz: float, high_hz: float) -> Level:
        """The mean power over a band of many RBWs, as a level in one."""
        mw = self._mw[self._window((low_hz + high_hz) / 2, (high_hz - low_hz) / 2)]
        looks = self._looks * max((high_hz - low_hz) / (_INDEPENDENT_RBW * self.trace.rbw_hz), 1)
        return self._level((low_hz + high_hz) / 2, float(np.mean(mw)), DB_PER_RATIO / sqrt(looks))

    def stands_out(self, peak: Level) -> bool:
        """Whether one of the `highest` is more than noise can be, even with a burst from the room in it."""
        tone_width_hz = max(self.step_hz, self.trace.rbw_hz)
        beside = self._mw[self._window(peak.frequency_hz, _BESIDE_WIDTHS * tone_width_hz)]
        # Near a carrier its phase noise lies far above the rest of the trace.
        noise_mw = self._mean_noise_mw(max(self._median_mw, _median(beside)))
        return from_db(peak.reading_dbm) > _STANDS_OUT * noise_mw

    def highest(self, count: int, allowed: NDArray[np.bool_] | None = None) -> list[Level]:
        """The strongest tones that the trace may hold, as bounds, no two of them neighbours."""
        if self.sweep.detector == "peak":
            mw, noise_mw, looks = self._mw.copy(), self._mean_noise_mw(self._median_mw), self._looks
        else:
            mw, noise_mw, looks = self._above_noise()
        if allowed is not None:
            mw *= allowed
        peaks, beside = [], round(self.within_hz / self.step_hz)
        for _ in range(count):
            top = int(mw.argmax())
            if mw[top] > 0:
                peaks.append(self._bound(top, float(mw[top]), noise_mw, looks))
            mw[max(top - beside, 0) : top + beside + 1] = 0
        return peaks

    def without(self, frequencies_hz: Sequence[float], within_hz: float) -> "Spectrum":
        """With the trace's noise in place of whatever lies at these frequencies."""
        levels_dbm = self.trace.levels_dbm.copy()
        for hz in frequencies_hz:
            levels_dbm[self._window(hz, within_hz)] = to_db(self._median_mw)
        return Spectrum(replace(self.trace, levels_dbm=levels_dbm), self.sweep, self.setting_db)

    def _above_noise(self) -> tuple[Floats, float, float]:
        """Of a power-averaged trace: the tone that each point may be, the noise with it, and its samples.

        Bursts only add to the noise, so its quiet level is taken off, and its loud level sets the doubt.
        """
        step_rbw = self.step_hz / self.trace.rbw_hz
        width = max(round(1 / step_rbw), 1)
        mw = np.convolve(
            np.pad(self._mw, (width // 2, (width - 1) // 2), "edge"), np.ones(width) / width, "valid"
        )
        quiet_mw, loud_mw = np.quantile(mw, _QUIET_AND_LOUD).tolist()
        share = _bucket_share(step_rbw / 2, width * step_rbw)  # of a tone that lies between two points
        return (mw - quiet_mw) / share, loud_mw / share, self._looks_in(width * self.step_hz)

    def _mean_noise_mw(self, median_mw: float) -> float:
        """Under a peak-detected trace, each point of which shows the largest of several samples."""
        samples = max(1.0, self.step_hz / self.trace.rbw_hz)
        return median_mw / -log(1 - 0.5 ** (1 / samples))

    def _window(self, center_hz: float, half_width_hz: float) -> slice:
        reach_hz = max(half_width_hz, self.step_hz)
        place_of = self.trace.frequencies_hz.searchsorted
        return slice(int(place_of(center_hz - reach_hz)), int(place_of(center_hz + reach_hz * 1.0001)))

    def _peak(self, window: slice, least_db: float) -> Level:
        top = window.start + int(self._mw[window].argmax())
        peak_mw, noise_mw = float(self._mw[top]), self._median_mw
        if peak_mw < noise_mw * from_db(least_db):
            return self._bound(top, peak_mw, noise_mw, self._looks)
        scatter_db = _scatter_db(peak_mw, noise_mw, self._looks)
        return self._level(
            self._centroid(top), peak_mw, scatter_db * _lifted(noise_mw * from_db(least_db) / peak_mw)
        )

    def _fitted(self, window: slice, least_sigmas: float) -> Level:
        """The height of the filter's shape at the tone, less the noise: the highest point would read high."""
        rbw_hz, frequencies_hz = self.trace.rbw_hz, self.trace.frequencies_hz
        top = window.start + int(
            np.convolve(self._mw, _passed(self.step_hz, rbw_hz), "same")[window].argmax()
        )
        beside = self._mw[np.abs(frequencies_hz - frequencies_hz[top]) > 3 * rbw_hz]
        noise_mw = float(np.minimum(beside, _NOT_NOISE * _median(beside)).sum()) / len(beside)
        center_hz = self._centroid(top)
        crest = self._window(center_hz, _CREST_RBW * rbw_hz)
        shares = [
            _bucket_share((hz - center_hz) / rbw_hz, self.step_hz / rbw_hz)
            for hz in frequencies_hz[crest].tolist()
        ]
        tone_mw = float((self._mw[crest] - noise_mw).sum()) / sum(shares)
        looks = self._looks_in(len(shares) * self.step_hz)  # a sweep is on the crest only so long
        noise_sigma_mw = noise_mw / sqrt(looks)
        noise_looks = self._looks * len(beside) * self.step_hz / (_INDEPENDENT_RBW * rbw_hz)
        if (sigmas := _sigmas(1 + tone_mw / noise_mw, looks, noise_looks)) < least_sigmas:
            return self._bound(top, max(tone_mw, 0) + noise_sigma_mw, noise_mw, looks)
        scatter_db = hypot(_scatter_db(tone_mw, noise_mw, looks), DB_PER_RATIO * noise_sigma_mw / tone_mw)
        return self._level(center_hz, tone_mw, scatter_db * _lifted((least_sigmas / sigmas) ** 3))

    def _bound(self, top: int, seen_mw: float, noise_mw: float, looks: float) -> Level:
        """Noise may have lowered what was seen, so add two standard deviations of its voltage."""
        bound_mw = (sqrt(seen_mw) + 2 * sqrt(noise_mw / (2 * looks))) ** 2
        return self._level(float(self.trace.frequencies_hz[top]), bound_mw, 0.0, to_db(bound_mw / seen_mw))

    def _centroid(self, top: int) -> float:
        around = self._window(float(self.trace.frequencies_hz[top]), 1.5 * self.trace.rbw_hz)
        return fmean(self.trace.frequencies_hz[around].tolist(), self._mw[around].tolist())

    def _level(self, frequency_hz: float, mw: float, scatter_db: float, allowance_db: float = 0.0) -> Level:
        return Level(
            frequency_hz,
            to_db(mw),
            scatter_db,
            in_noise=allowance_db > 0,
            allowance_db=allowance_db,
            attenuation_db=total_db(self.sweep),
            setting_db=self.setting_db,
            spectrum=self,
        )


def mean_of(parts: Sequence[tuple[Spectrum, float]]) -> Spectrum:
    """Each comes with the frequency that a moving tone had in it, and is shifted to lie as in the last."""
    counts, (last, last_hz) = [part.sweep.averages for part, _ in parts], parts[-1]
    if len(parts) == 1:
        return last
    shifted = [
        np.interp(last.trace.frequencies_hz + tone_hz - last_hz, part.trace.frequencies_hz, part._mw)
        for part, tone_hz in parts
    ]
    mean_mw = np.average(shifted, 0, counts)
    trace = replace(last.trace, levels_dbm=10 * np.log10(mean_mw))
    return Spectrum(trace, replace(last.sweep, averages=sum(counts)), last.setting_db)


def _scatter_db(tone_mw: float, noise_mw: float, looks: float) -> float:
    """Noise beating with a tone."""
    return DB_PER_RATIO * sqrt(2 * noise_mw / (tone_mw * looks))


def _lifted(share_of_threshold: float) -> float:
    """A tone that only just counts was more likely lifted by the noise than lowered, so it scatters more."""
    return 1 + 0.6 * share_of_threshold


def _sigmas(ratio: float, looks: float, noise_looks: float) -> float:
    """How rarely noise alone gives this ratio of two powers, each a mean of so many samples.

    The ratio follows the F distribution, whose tail is long; its cube root is near normal (Paulson, 1942).
    """
    root, variance, noise_variance = cbrt(ratio), 1 / (9 * looks), 1 / (9 * noise_looks)
    excess = (1 - noise_variance) * root - (1 - variance)
    return excess / sqrt(variance + noise_variance * root**2)


@lru_cache(64)
def _passed(step_hz: float, rbw_hz: float) -> Floats:
    """A Gaussian filter at a trace's points. It passes half of the power at half of its bandwidth."""
    reach = ceil(rbw_hz / step_hz)
    offsets_rbw = np.arange(-reach, reach + 1) * step_hz / rbw_hz
    return np.asarray(0.5 ** (4 * offsets_rbw**2))


def _bucket_share(offset_rbw: float, step_rbw: float) -> float:
    """Each point is the mean of its bucket, which lowers a crest; and much so if the points are few."""
    rate = sqrt(4 * log(2))
    area = erf(rate * (offset_rbw + step_rbw / 2)) - erf(rate * (offset_rbw - step_rbw / 2))
    return area * sqrt(pi) / (2 * rate * step_rbw)


def _median(values: Floats) -> float:
    """Ten times quicker than numpy's own on a short trace."""
    middle, values = len(values) // 2, values.copy()
    values.partition(middle)
    return values.item(middle)
