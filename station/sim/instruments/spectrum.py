"""A sweep: how long it takes, and the tones and the noise that its Gaussian filter passes at each point."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.signals import Tone

Scale = Literal["power", "voltage", "log"]

RETRACE_S = 0.005
FFT_S = 0.005
SHORTEST_S = 0.001
WIDEST_FFT_HZ = 10e6
SWEEP_FACTOR = 2.5
NOISE_BANDWIDTH = 1.056  # of the RBW
SHAPE = 4 * math.log(2)  # the filter passes exp(-SHAPE (offset / RBW)²) of the power
REACH = 4.0  # RBWs, where it is 190 dB down
SKIRT_OFFSET_HZ = 10e3


@dataclass(frozen=True)
class Sweep:
    center_hz: float
    span_hz: float
    rbw_hz: float
    vbw_hz: float
    points: int
    set_time_s: float | None
    wants_fft: bool
    detector: Literal["average", "sample", "peak"]
    detector_scale: Scale
    video_scale: Scale  # of the video filter, and of the average of several sweeps
    averages: int

    @property
    def fft(self) -> bool:
        return self.wants_fft and 0 < self.span_hz <= WIDEST_FFT_HZ

    @property
    def coupled_s(self) -> float:
        return SWEEP_FACTOR * self.span_hz / (self.rbw_hz * min(self.rbw_hz, self.vbw_hz))

    @property
    def time_s(self) -> float:
        if self.fft:
            return FFT_S + 2 / self.rbw_hz
        if self.span_hz == 0:
            return self.set_time_s or SHORTEST_S
        return max(self.set_time_s or self.coupled_s, SHORTEST_S)

    @property
    def takes_s(self) -> float:
        return self.averages * (RETRACE_S + self.time_s)

    @property
    def too_fast(self) -> bool:
        return not self.fft and self.time_s < 0.999 * self.coupled_s

    @property
    def samples(self) -> float:
        """The independent samples of noise in one sweep, which its points share between them."""
        return max(1.0, self.span_hz / self.rbw_hz if self.fft else self.rbw_hz * self.time_s)

    @property
    def step_hz(self) -> float:
        return self.span_hz / max(self.points - 1, 1)

    @cached_property
    def frequencies_hz(self) -> Floats:
        return self.center_hz + self.step_hz * (np.arange(self.points) - (self.points - 1) / 2)


def filtered(sweep: Sweep, tones: list[Tone], floor_mw_hz: Floats) -> tuple[Floats, Floats]:
    """The power of the tones and the mean power of the noise, at each point."""
    smear = _smear(sweep)
    width_hz = sweep.rbw_hz * smear
    negligible_mw_hz = 1e-3 * float(floor_mw_hz.min())
    signal_mw, density_mw_hz = np.zeros(sweep.points), floor_mw_hz
    for tone in tones:
        outside_hz = abs(tone.frequency_hz - sweep.center_hz) - (sweep.span_hz + sweep.step_hz) / 2
        if outside_hz < REACH * width_hz:
            offsets = np.abs(sweep.frequencies_hz - tone.frequency_hz) / width_hz
            signal_mw += tone.mw / smear * _passed(sweep, offsets, sweep.step_hz / width_hz)
        strength = tone.mw * tone.skirt * SKIRT_OFFSET_HZ**2
        if strength > negligible_mw_hz * max(outside_hz, sweep.rbw_hz) ** 2:
            skirt = strength * _skirt(sweep.frequencies_hz - tone.frequency_hz, sweep.rbw_hz)
            density_mw_hz = density_mw_hz + np.minimum(skirt, tone.mw / sweep.rbw_hz)
    return signal_mw, density_mw_hz * (NOISE_BANDWIDTH * sweep.rbw_hz)


def _smear(sweep: Sweep) -> float:
    """Swept too fast, the filter is wider and lower by this. The analyzer corrects for its coupled rate."""
    if not sweep.too_fast:
        return 1.0
    lag = 2 * math.log(2) / math.pi / SWEEP_FACTOR
    return math.hypot(1, lag * sweep.coupled_s / sweep.time_s) / math.hypot(1, lag)


def _passed(sweep: Sweep, offsets: Floats, step: float) -> Floats:
    """The share of a tone that each point shows, from the whole of its bucket. Both arguments are in RBWs."""
    if sweep.detector == "peak":
        offsets = np.maximum(offsets - step / 2, 0)
    elif sweep.detector == "average" and sweep.detector_scale == "log":
        offsets = np.sqrt(offsets**2 + step**2 / 12)
    elif sweep.detector == "average" and step > 0.05:
        exponent = 1 if sweep.detector_scale == "power" else 2
        rate = math.sqrt(SHAPE / exponent)
        near = np.flatnonzero(offsets < REACH + step / 2)
        areas = [
            math.erfc(rate * (offset - step / 2)) - math.erfc(rate * (offset + step / 2))
            for offset in offsets[near].tolist()
        ]
        shares = np.zeros(len(offsets))
        shares[near] = (np.array(areas) * (math.sqrt(math.pi) / (2 * rate * step))) ** exponent
        return shares
    return np.asarray(np.exp(-SHAPE * np.minimum(offsets, 2 * REACH) ** 2))


def _skirt(offsets_hz: Floats, rbw_hz: float) -> Floats:
    """1/f² as the filter sees it. Phase noise that passes together with its carrier moves no level."""
    squares = (offsets_hz / rbw_hz) ** 2 + 1e-12
    spread = 1 / (2 * SHAPE)  # the filter's variance
    apart = np.expm1(-SHAPE * squares) ** 2
    return np.asarray(apart * (1 + 3 * spread / (squares + spread)) / (squares * rbw_hz**2))
