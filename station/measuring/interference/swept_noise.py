"""The unit's output noise across the band, from one sweep with the noise source off and one with it on.

A sweep passes each frequency at its own moment. In a busy room it is slowed until the transmitters pause
once in every few megahertz, and only what it saw in those pauses counts.
"""

from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Trace
from station.measuring.bench import Bench
from station.measuring.interference.bursts import Rhythm, is_noise
from station.measuring.interference.quiet_noise import burst_at_input, quiet_noise
from station.settings.plan import Receiver
from station.standard.formulas import NOISE_BANDWIDTH

REACH_HZ = 5e6  # either side of a frequency, which counts less the further it lies
_POINT_S = 1e-4
_MOST_POINTS = 4001
_BLOCK_POINTS = 4
_EDGE_POINTS, _EDGE_SIGMAS = 7, 6.0  # on each side, within a pause; a unit's steepest bump stays below
_FRAME_SHARES = np.linspace(0.997, 1.003, 5)  # how far the frame may be from the one that was learnt
_PAUSE_SIGMAS = 4.5
_LOWEST_SIGMAS = 2.5  # how far the lowest stretch of plain noise lies below its mean
_LISTENING_S = 0.03
_TRIES = 2


class SweptNoise:
    """`known_mw` is what another sweep has shown the bursts to add, where they stood out more."""

    def __init__(self, trace: Trace, rhythm: Rhythm | None, known_mw: float = 0.0) -> None:
        noise_bandwidth_hz = NOISE_BANDWIDTH * trace.rbw_hz
        self.trace, self._step_s = trace, trace.time_s / len(trace.levels_dbm)
        self._mw = 10 ** (trace.levels_dbm / 10) / noise_bandwidth_hz
        self._scatter = 1 / sqrt(max(noise_bandwidth_hz * self._step_s, 1))  # of one point
        # None: no transmitter keeps that rhythm now.
        self.pauses = self._pauses(rhythm, known_mw) if rhythm else None

    @property
    def bursts_mw(self) -> float:
        """What they add to the mean of the whole sweep, in mW/Hz."""
        return 0.0 if self.pauses is None else float(self._mw.mean() - self._mw[self.pauses].mean())

    def quiet(self, frequency_hz: float) -> tuple[float, float] | None:
        """In mW/Hz, and its relative scatter; none where the trace is not plain noise."""
        weights = 1 - np.abs(self.trace.frequencies_hz - frequency_hz) / REACH_HZ
        counted = weights > 0 if self.pauses is None else (weights > 0) & self.pauses
        weights, mw = weights[counted], self._mw[counted]
        if len(mw) < _BLOCK_POINTS or not is_noise(mw, self._scatter):
            return None
        weights /= weights.sum()
        return float(weights @ mw), self._scatter * sqrt(weights @ weights)

    @cached_property
    def _blocks(self) -> NDArray[np.float64]:
        whole = len(self._mw) // _BLOCK_POINTS * _BLOCK_POINTS
        return np.asarray(self._mw[:whole].reshape(-1, _BLOCK_POINTS).mean(axis=1))

    @property
    def is_smooth(self) -> bool:
        """A unit's noise changes slowly with frequency, and a burst begins at once.

        Many faint bursts show in the scatter of all the steps. A lone one hides there, and shows by its edge.
        """
        levels = np.convolve(np.log(self._mw), np.ones(_EDGE_POINTS) / _EDGE_POINTS, "valid")
        edge = float(np.abs(levels[_EDGE_POINTS:] - levels[:-_EDGE_POINTS]).max(initial=0))
        return edge < _EDGE_SIGMAS * self._scatter * sqrt(2 / _EDGE_POINTS) and is_noise(
            self._blocks[1:] / self._blocks[:-1], self._scatter * sqrt(2 / _BLOCK_POINTS)
        )

    @property
    def steepest(self) -> tuple[float, float]:
        """The frequency of the largest step, and its height in mW/Hz."""
        steps_mw = self._blocks[2:] - self._blocks[:-2]
        top = int(np.argmax(np.abs(steps_mw)))
        higher = top + 2 * int(steps_mw[top] > 0)
        return float(self.trace.frequencies_hz[higher * _BLOCK_POINTS]), abs(float(steps_mw[top]))

    def _pauses(self, rhythm: Rhythm, known_mw: float) -> NDArray[np.bool_] | None:
        """The trace is folded at the frame's length, and the pause is its lowest stretch."""
        slots, levels = round(rhythm.frame_s / self._step_s), np.log(self._mw)
        width = int(rhythm.gap_s / rhythm.frame_s * slots)
        if width < 2:
            return None
        frame = np.ones(slots)
        dips = levels - np.convolve(levels, frame, "same") / np.convolve(np.ones(len(levels)), frame, "same")
        found = []
        for frame_s in rhythm.frame_s * _FRAME_SHARES:
            places = (np.arange(len(levels)) * self._step_s % frame_s / frame_s * slots).astype(int) % slots
            sums, counts = (
                np.convolve(np.tile(np.bincount(places, each, slots), 2), np.ones(width), "valid")[:slots]
                for each in (dips, None)
            )
            start = int(np.argmin(sums / counts))
            found.append((sums[start] / counts[start], (places - start) % slots < width))
        depth, pauses = min(found, key=lambda each: each[0])
        sigma = self._scatter / sqrt(pauses.sum())
        # Known bursts need no second proof, once they would add more than a wrong stretch could take off.
        is_known = known_mw / self._mw.mean() > _LOWEST_SIGMAS * sigma
        return pauses if is_known or -depth > _PAUSE_SIGMAS * sigma else None


def swept_noise(
    bench: Bench, low_hz: float, high_hz: float, rbw_hz: float, time_s: float
) -> tuple[SweptNoise, SweptNoise] | None:
    """Off and on, between these input frequencies; none if either has steps that no rhythm explains."""
    room = bench.path.equipment.room
    for _ in range(_TRIES):
        rhythm = room.rhythm
        off, on = (_sweep(bench, low_hz, high_hz, rbw_hz, time_s, rhythm, hot) for hot in (False, True))
        cold = SweptNoise(off, rhythm)
        hot = SweptNoise(on, rhythm, cold.bursts_mw)  # the source's noise all but hides faint bursts
        unexplained = [each for each in (cold, hot) if each.pauses is None and not each.is_smooth]
        if_hz, step_mw = [*unexplained, cold][0].steepest
        rf_hz = min(max(bench.conversion.rf_of(if_hz), low_hz), high_hz)
        burst = None if cold.is_smooth else burst_at_input(bench, rf_hz, step_mw)
        if unexplained or (burst and burst.excess_db > 0):
            # Zero span tells a burst from a step of the unit's, learns its rhythm, or finds it too strong.
            quiet_noise(bench, rf_hz, Receiver(rbw_hz=rbw_hz, time_s=_LISTENING_S), [False])
        if not unexplained:
            if room.rhythm and cold.pauses is not None:
                room.hear(room.rhythm)
            return cold, hot
    return None


def _sweep(
    bench: Bench,
    low_hz: float,
    high_hz: float,
    rbw_hz: float,
    time_s: float,
    rhythm: Rhythm | None,
    hot: bool,
) -> Trace:
    span_hz = high_hz - low_hz + 2 * REACH_HZ
    if rhythm:
        time_s = round(max(time_s, rhythm.frame_s * span_hz / REACH_HZ), 3)
    center_hz = round(bench.conversion.if_of((low_hz + high_hz) / 2), -5)
    points = min(round(time_s / _POINT_S) + 1, _MOST_POINTS)
    return bench.path.noise_sweep(center_hz, span_hz, rbw_hz, time_s, hot, points)
