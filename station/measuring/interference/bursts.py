"""Reading noise between the bursts of a transmitter, from a zero-span trace.

Mobile networks in this band share their channel by time: the base stations all pause together, frame after
frame. That rhythm is learnt from the air. Merely taking a trace's lowest points would read any noise too low.
Wi-Fi keeps no rhythm, but its packets are short and leave most of the time silent.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import erfc, sqrt, tau

import numpy as np

from station.instruments.roles import Floats

_FRAMES_S = (1.5e-3, 15e-3)  # the shortest and the longest that are looked for
_BLOCK_S = 0.4e-3
_UNSTEADY_SIGMAS = 6.0
_LEAST_GAP_POINTS = 3
_PACKET_SIGMAS = 3.0
_LONGEST_PACKET_S = 15e-3  # anything longer may be the changing traffic of a transmitter that never pauses
_SURELY_SILENT_SHARE = 0.4
_CONTRAST_SIGMAS = 6.0  # the scale of the faint interference that is expected, once a rhythm has been heard


@dataclass(frozen=True)
class Rhythm:
    frame_s: float
    gap_s: float  # the part of each frame that is surely silent


@dataclass(frozen=True)
class Quiet:
    mw: float
    scatter: float  # relative
    trace: "NoiseTrace" = field(compare=False, repr=False)


class NoiseTrace:
    def __init__(self, mw: Floats, time_s: float, noise_bandwidth_hz: float) -> None:
        self.time_s, self.noise_bandwidth_hz = time_s, noise_bandwidth_hz
        self._mw, self._step_s = mw, time_s / len(mw)
        self._scatter = 1 / sqrt(max(noise_bandwidth_hz * self._step_s, 1))  # of one point

    @cached_property
    def _blocks(self) -> Floats:
        size = max(1, round(_BLOCK_S / self._step_s))
        return np.asarray(self._mw[: len(self._mw) // size * size].reshape(-1, size).mean(axis=1))

    @property
    def levels_dbm(self) -> Floats:
        """As the analyzer showed them."""
        return 10 * np.log10(self._mw * self.noise_bandwidth_hz)

    @property
    def is_steady(self) -> bool:
        return is_noise(self._blocks, self._scatter / sqrt(len(self._mw) // len(self._blocks)))

    @property
    def burst_mw(self) -> float:
        """What the strongest burst adds."""
        return 0.0 if self.is_steady else float(np.ptp(self._blocks))

    def quiet(self, rhythm: Rhythm | None) -> Quiet | None:
        """The noise with no transmitter on; none if the trace has bursts that the rhythm does not explain."""
        count, mean_mw = len(self._mw), float(self._mw.mean())
        if rhythm is None:
            return Quiet(mean_mw, self._scatter / sqrt(count), self) if self.is_steady else None
        gaps = self._gaps(rhythm)
        counts = gaps.sum(axis=1)
        gaps_mw = gaps @ self._mw / counts
        lowest = int(np.argmin(gaps_mw))
        if not is_noise(self._mw[gaps[lowest]], self._scatter):
            return None
        # Where the gap lies is weighed by how far each place is below the mean; and there may be none.
        point_mw = self._scatter * gaps_mw[lowest]
        # One sigma serves every place, or strong bursts would favour the one with most points, however high.
        sigma_mw = point_mw * sqrt(1 / counts.mean() - 1 / count)
        depths = (mean_mw - gaps_mw) / sigma_mw
        above_zero = np.array([erfc(-depth / sqrt(2)) / 2 for depth in np.maximum(depths, -6).tolist()])
        evidence = depths**2 / 2 * (depths > -6) + np.log(2 * above_zero / (_CONTRAST_SIGMAS * len(depths)))
        weights = np.exp(np.append(evidence, 0) - max(evidence.max(), 0))
        weights /= weights.sum()
        true_depths = np.maximum(depths + np.exp(-(depths**2) / 2) / (sqrt(tau) * above_zero), 0)
        levels_mw = np.append(mean_mw - true_depths * sigma_mw, mean_mw)
        quiet_mw = float(weights @ levels_mw)
        variance = weights @ ((levels_mw - quiet_mw) ** 2 + point_mw**2 / np.append(counts, count))
        return Quiet(quiet_mw, sqrt(variance) / quiet_mw, self)

    def between_packets(self) -> Quiet | None:
        """The noise between short bursts that come at any time; none if the bursts are not of that kind.

        Only its neighbours decide whether a point counts, so the choice does not favour low noise.
        """
        beside = np.ones(max(1, round(_BLOCK_S / self._step_s)))
        window = np.concatenate((beside, [0], beside))
        around_mw = np.convolve(self._mw, window, "same") / np.convolve(
            np.ones(len(self._mw)), window, "same"
        )
        floor_mw = np.quantile(around_mw, _SURELY_SILENT_SHARE)
        silent = around_mw < floor_mw * (1 + _PACKET_SIGMAS * self._scatter / sqrt(window.sum()))
        longest_s = (np.diff(np.flatnonzero([True, *silent, True])).max() - 1) * self._step_s
        mw = self._mw[silent]
        if longest_s > _LONGEST_PACKET_S or not is_noise(mw, self._scatter):
            return None
        return Quiet(float(mw.mean()), self._scatter / sqrt(len(mw)), self)

    def rhythm(self, finer: "NoiseTrace | None" = None) -> Rhythm | None:
        """From a trace of many frames. If its points are too long to show the pauses, a `finer` one does."""
        finer = finer or self
        if self.is_steady or finer.is_steady:
            return None
        levels = np.log(self._mw)
        size = 64 * len(levels)
        rates_hz = np.fft.rfftfreq(size, self._step_s)
        # The steps at a burst's edges keep the frame's rate, and lose the slow changes of the traffic.
        lag = max(1, round(2 * _BLOCK_S / self._step_s))
        strengths = np.abs(np.fft.rfft(levels[lag:] - levels[:-lag], size))
        strengths[(rates_hz < 1 / _FRAMES_S[1]) | (rates_hz > 1 / _FRAMES_S[0])] = 0
        harmonic_s = 1 / float(rates_hz[np.argmax(strengths)])
        found = []
        for multiple in range(1, int(_FRAMES_S[1] / harmonic_s) + 1):
            if rhythm := finer._gap_in(multiple * harmonic_s):
                found.append(rhythm)
        best_share = max((each.gap_s / each.frame_s for each in found), default=0)
        return next((each for each in found if each.gap_s / each.frame_s > 0.8 * best_share), None)

    def _gap_in(self, frame_s: float) -> Rhythm | None:
        """The longest run of the folded trace that is as low as its lowest part."""
        slots, times_s = round(frame_s / self._step_s), self._step_s * np.arange(len(self._mw))
        places = (times_s % frame_s / frame_s * slots).astype(int) % slots
        counts = np.maximum(np.bincount(places, minlength=slots), 1)
        folded = np.bincount(places, self._mw, slots) / counts
        floor = np.sort(folded)[_LEAST_GAP_POINTS]
        low = folded < floor * (1 + 5 * self._scatter / np.sqrt(counts))
        edges = np.flatnonzero(~np.tile(low, 2))
        length = int(np.diff(edges).max()) - 1 if len(edges) else 0
        if length <= _LEAST_GAP_POINTS:
            return None
        rhythm = Rhythm(frame_s, (length - 0.5) * frame_s / slots)
        return rhythm if self.quiet(rhythm) else None

    def _gaps(self, rhythm: Rhythm) -> np.ndarray:
        """For each place where the gap may begin, which points lie in it."""
        starts_s = np.arange(0, rhythm.frame_s, self._step_s)[:, None]
        return (self._step_s * np.arange(len(self._mw)) - starts_s) % rhythm.frame_s < rhythm.gap_s


def is_noise(mw: Floats, scatter: float) -> bool:
    """Whether the values vary no more than noise does. A real detector may scatter somewhat more."""
    variance = (len(mw) * float(mw @ mw) / float(mw.sum()) ** 2 - 1) / scatter**2  # of each over their mean
    return variance < 1.3 + _UNSTEADY_SIGMAS * sqrt(2 / len(mw))
