"""Samples of a signal about an analyzer's centre frequency. The square of each is its power in milliwatts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from station.sim.instruments.instrument import Floats
from station.sim.instruments.moving_tones import Course
from station.sim.instruments.room_signals import on_air
from station.sim.instruments.spectrum import SKIRT_OFFSET_HZ
from station.sim.signals import Band, Tone

Samples = NDArray[np.complex128]

FLAT = 0.8  # of the sample rate; beyond it the filter falls to nothing
ENVELOPE_S = 0.0001  # the step in which a band's bursts are followed


@dataclass(frozen=True)
class Window:
    center_hz: float
    rate_hz: float
    length: int
    from_s: float  # after the acquisition's start

    @property
    def times_s(self) -> Floats:
        return self.from_s + np.arange(self.length) / self.rate_hz

    @property
    def offsets_hz(self) -> Floats:
        return np.fft.fftfreq(self.length, 1 / self.rate_hz).astype(np.float64)

    def passed(self, offsets_hz: Floats) -> Floats:
        """The share of a voltage."""
        beyond = np.clip((2 * np.abs(offsets_hz) / self.rate_hz - FLAT) / (1 - FLAT), 0, 1)
        return np.asarray((1 + np.cos(math.pi * beyond)) / 2)


def of_noise(window: Window, density_mw_hz: Floats, rng: np.random.Generator) -> Samples:
    """The density is given at each of the window's offsets."""
    white = rng.standard_normal(2 * window.length).view(np.complex128)
    shaped = white * np.sqrt(density_mw_hz * window.rate_hz / 2) * window.passed(window.offsets_hz)
    return np.fft.ifft(shaped, norm="ortho")


def of_band(window: Window, band: Band, air_time: float, rng: np.random.Generator) -> Samples | float:
    if max(band.low_hz - window.center_hz, window.center_hz - band.high_hz) > window.rate_hz / 2:
        return 0.0
    frequencies_hz = window.center_hz + window.offsets_hz
    inside = (band.low_hz <= frequencies_hz) & (frequencies_hz < band.high_hz)
    step = max(1, round(ENVELOPE_S * window.rate_hz))
    densities_mw_hz = on_air(band, air_time + window.times_s[::step], step / window.rate_hz)
    envelope = np.repeat(np.sqrt(np.maximum(densities_mw_hz, 0)), step)[: window.length]
    return np.asarray(of_noise(window, inside.astype(np.float64), rng) * envelope)


def of_tones(
    window: Window, tones: list[Tone], course: Course, floor_mw_hz: Floats, rng: np.random.Generator
) -> Samples:
    """With the noise. A skirt that falls 20 dB a decade is a random walk of the phase."""
    samples, density_mw_hz = np.zeros(window.length, complex), floor_mw_hz
    negligible_mw_hz = 1e-3 * float(floor_mw_hz.min())
    for index, tone in enumerate(tones):
        offset_hz = tone.frequency_hz - window.center_hz
        strength = (tone.skirt - abs(tone.lopsided)) * SKIRT_OFFSET_HZ**2
        if tone.lopsided:  # phase alone gives equal sidebands, so the worse one's excess is added as noise
            away_hz = np.sign(tone.lopsided) * (window.offsets_hz - offset_hz)
            excess = 2 * abs(tone.lopsided) * (SKIRT_OFFSET_HZ / np.maximum(away_hz, 1e3)) ** 2
            density_mw_hz = density_mw_hz + tone.mw * excess * (away_hz > 0)
        track_hz = course.frequencies_hz(index) or [0.0]
        outside_hz = abs(offset_hz) - window.rate_hz / 2 - (max(track_hz) - min(track_hz))
        if outside_hz > 0:
            if tone.mw * strength > negligible_mw_hz * outside_hz**2:
                density_mw_hz = density_mw_hz + tone.mw * strength / (window.offsets_hz - offset_hz) ** 2
        elif tone.mw > negligible_mw_hz * window.rate_hz / window.length:
            offsets_hz = offset_hz + course.moved_hz(index, window.times_s)
            walk = rng.normal(0, math.sqrt(strength / window.rate_hz), window.length)
            turns = rng.random() + np.cumsum(offsets_hz / window.rate_hz + walk)
            samples += math.sqrt(tone.mw) * window.passed(offsets_hz) * np.exp(1j * math.tau * turns)
    return samples + of_noise(window, density_mw_hz, rng)
