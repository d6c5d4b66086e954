"""A sweep: its settings, how long it takes, and when it visits each point."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from station.sim.instruments.instrument import Floats

Detector = Literal["average", "sample", "peak"]
Scale = Literal["power", "voltage", "log"]

SHORTEST_S = 0.001
FFT_SEGMENT_HZ = 10e6
MOST_VALUES = 1_000_000  # drawn for one trace; more averages than fit take their time, and add nothing


@dataclass(frozen=True)
class Pace:
    retrace_s: float = 0.005
    sweep_factor: float = 2.5
    segment_s: float = 0.005  # for each segment of an FFT
    capture: float = 2.0  # over the RBW, for each segment
    bin_s: float = 0.0  # for each RBW of an FFT's span
    widest_fft_hz: float = FFT_SEGMENT_HZ


@dataclass(frozen=True)
class Sweep:
    center_hz: float
    span_hz: float
    rbw_hz: float
    vbw_hz: float
    points: int
    set_time_s: float | None
    wants_fft: bool
    detector: Detector
    detector_scale: Scale
    video_scale: Scale  # of the video filter, and of the average of several sweeps
    averages: int
    pace: Pace
    slowed: float = 1.0  # the automatic time, over the least that the filter allows

    @property
    def fft(self) -> bool:
        return self.wants_fft and 0 < self.span_hz <= self.pace.widest_fft_hz

    @property
    def coupled_s(self) -> float:
        return self.pace.sweep_factor * self.span_hz / (self.rbw_hz * min(self.rbw_hz, self.vbw_hz))

    @property
    def segments(self) -> int:
        return math.ceil(self.span_hz / FFT_SEGMENT_HZ)

    @property
    def point_s(self) -> float:
        """For how long each point listens."""
        return self.pace.capture / self.rbw_hz if self.fft else self.time_s / self.points

    @property
    def time_s(self) -> float:
        if self.fft:
            bins = self.span_hz / self.rbw_hz
            return self.segments * (self.pace.segment_s + self.point_s) + bins * self.pace.bin_s
        if self.span_hz == 0:
            return self.set_time_s or SHORTEST_S
        return max(self.set_time_s or self.slowed * self.coupled_s, SHORTEST_S)

    @property
    def takes_s(self) -> float:
        return self.averages * (self.pace.retrace_s + self.time_s)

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

    @property
    def rows(self) -> int:
        """The averaged sweeps that are worked out."""
        return min(self.averages, MOST_VALUES // self.points)

    @cached_property
    def middles_s(self) -> Floats:
        """When each point of each row is half-way through its listening, from the first sweep's start."""
        points = np.arange(self.points)
        if self.fft:
            starts_s = points * self.segments // self.points * (self.time_s / self.segments)
        else:
            starts_s = points * self.point_s
        sweeps = np.arange(self.rows)[:, None] * self.averages // self.rows
        first_s = self.pace.retrace_s + starts_s + self.point_s / 2
        return np.asarray(first_s + sweeps * (self.takes_s / self.averages))
