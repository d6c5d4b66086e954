"""The course of the tones through an acquisition: a settling LO or an oscillation does not keep still."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.signals import Tone

SAME_TONE = 2.0  # one whose power changes by more than this has been switched, and has not drifted
MOST_LOOKS = 9
INSTANT_S = 1e-6  # longer than any rounding of the clock

Tones = tuple[Tone, ...]


@dataclass(frozen=True)
class Course:
    times_s: tuple[float, ...]  # from the acquisition's start
    looks: tuple[Tones, ...]  # the same tones in the same order, at each of those times

    def frequencies_hz(self, index: int) -> list[float]:
        """Of one tone. Empty if it keeps still, as those do that the analyzer itself has added."""
        if len(self.looks) == 1 or index >= len(self.looks[0]):
            return []
        return [look[index].frequency_hz for look in self.looks]

    def moved_hz(self, index: int, times_s: Floats | float) -> Floats:
        """How far a tone is from where it was first seen."""
        track_hz = self.frequencies_hz(index)
        return np.asarray(np.interp(times_s, self.times_s, track_hz) - track_hz[0] if track_hz else 0.0)

    def foresaw(self, tones: Tones) -> bool:
        """Whether these are the same tones, somewhere along their way."""
        if len(self.looks) == 1 or len(tones) != len(self.looks[0]):
            return tones == self.looks[0]
        return all(
            _among(tone.frequency_hz, [each.frequency_hz for each in seen], 1e-12)
            and _among(tone.mw, [each.mw for each in seen], 1e-4)
            for tone, *seen in zip(tones, *self.looks, strict=True)
        )


def follow(
    first: Tones,
    look: Callable[[float], Tones],
    from_s: float,
    to_s: float,
    window_hz: tuple[float, float],
    resolution_hz: float,
) -> Course:
    """Look again at the end, and in between only if a tone has moved within sight."""
    last = look(to_s) if first else first
    if last == first or not _alike(first, last):
        return Course((from_s,), (first,))
    ends_hz = [sorted((one.frequency_hz, other.frequency_hz)) for one, other in zip(first, last, strict=True)]
    moved_hz = max(
        (high - low for low, high in ends_hz if low < window_hz[1] and high > window_hz[0]), default=0
    )
    count = min(2 + int(math.sqrt(4 * moved_hz / resolution_hz)), MOST_LOOKS)
    between = [(time_s, look(time_s)) for time_s in np.linspace(from_s, to_s, count)[1:-1].tolist()]
    kept = [(from_s, first), *(each for each in between if _alike(first, each[1])), (to_s, last)]
    return Course(tuple(time_s for time_s, _ in kept), tuple(tones for _, tones in kept))


def follow_legs(
    first: Tones,
    look: Callable[[float], Tones],
    bounds_s: Sequence[float],
    window_hz: tuple[float, float],
    resolution_hz: float,
) -> list[Course]:
    """A course between each two bounds. A tone that jumps at one is never seen on its way."""
    starts_s = [bounds_s[0], *(bound_s + INSTANT_S for bound_s in bounds_s[1:-1])]
    ends_s = [*(bound_s - INSTANT_S for bound_s in bounds_s[1:-1]), bounds_s[-1]]
    firsts = [first, *map(look, starts_s[1:])]
    return [
        follow(tones, look, from_s, max(from_s, to_s), window_hz, resolution_hz)
        for tones, from_s, to_s in zip(firsts, starts_s, ends_s, strict=True)
    ]


def leg_shares(legs: Sequence[Course], middles_s: Floats | float, listening_s: float) -> Floats:
    """For each leg, its share of a time of listening about each of these moments."""
    after = [np.clip((middles_s - leg.times_s[0]) / listening_s + 0.5, 0, 1) for leg in legs[1:]]
    return -np.diff([np.ones_like(middles_s), *after, np.zeros_like(middles_s)], axis=0)


def _alike(first: Tones, later: Tones) -> bool:
    """A faint tone may change greatly as it drifts along a filter's edge, so the strongest decides."""
    if len(first) != len(later):
        return False
    one, other = max(zip(first, later, strict=True), key=lambda pair: pair[0].mw + pair[1].mw)
    return one.mw / SAME_TONE < other.mw < one.mw * SAME_TONE


def _among(value: float, seen: list[float], slack: float) -> bool:
    margin = (max(seen) - min(seen)) / 4 + slack * abs(value)
    return min(seen) - margin <= value <= max(seen) + margin
