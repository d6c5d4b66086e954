"""What travels along a cable: tones and noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

AMBIENT_K = 296.0
BOLTZMANN_MW = 1.380649e-20  # per hertz and kelvin


class Tone(NamedTuple):
    frequency_hz: float
    mw: float
    skirt: float = 0.0  # true phase noise over the carrier, per hertz at 10 kHz; falls 20 dB a decade
    lopsided: float = 0.0  # the skirt is this much more above the carrier, and this much less below

    def scaled(self, gain: float) -> "Tone":
        return Tone(self.frequency_hz, self.mw * gain, self.skirt, self.lopsided)


class Band(NamedTuple):
    """A transmitter's noise-like signal, flat between two frequencies."""

    low_hz: float
    high_hz: float
    mw_hz: float  # while it is fully on
    # The mean share of that in each interval, given their starts and ends on the bench's clock.
    share: Callable[[NDArray[np.float64], NDArray[np.float64]], NDArray[np.float64]]

    @property
    def middle_hz(self) -> float:
        """To the nearest 100 kHz, so that the gain found there serves while an LO drifts."""
        return round((self.low_hz + self.high_hz) / 2e5) * 1e5

    def scaled(self, gain: float) -> "Band":
        return Band(self.low_hz, self.high_hz, self.mw_hz * gain, self.share)


@dataclass(frozen=True)
class Signal:
    tones: tuple[Tone, ...]
    noise_k: Callable[[float], float]  # at a frequency in hertz; a matched load gives the ambient
    bands: tuple[Band, ...] = ()


def ambient(hz: float) -> float:
    return AMBIENT_K


def ratio(db: float) -> float:
    return math.pow(10, db / 10)
