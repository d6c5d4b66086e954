"""How a unit's quantities vary over the band, drawn so that the worst point is exactly the one asked for."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from station.sim.frequency_plan import FrequencyPlan

_SHORTEST_PERIOD_MHZ = 150
_BELOW_MHZ, _ABOVE_MHZ = 10, 14  # how far beyond the edges gain still varies: IM3's upper tone lies there
_OWN_RIPPLE_DB = 0.02  # from peak to peak, in a unit of a batch


@dataclass(frozen=True)
class Table:
    """Values joined by straight lines, or eased so as to be level about each point. Level beyond the ends."""

    mhz: Sequence[float]
    values: Sequence[float]
    eased: bool = False

    def __call__(self, mhz: float) -> float:
        above = bisect(self.mhz, mhz)
        if above in (0, len(self.mhz)):
            return self.values[-1 if above else 0]
        part = (mhz - self.mhz[above - 1]) / (self.mhz[above] - self.mhz[above - 1])
        if self.eased:
            part = (1 - math.cos(math.pi * part)) / 2
        return self.values[above - 1] + part * (self.values[above] - self.values[above - 1])


def scattered(rng: np.random.Generator, count: int, worst: float, better_by: float) -> list[float]:
    """One value is `worst`; the others lie between it and `worst + better_by`."""
    shares = rng.uniform(0, 1, count)
    shares[rng.integers(count)] = 0
    return [worst + better_by * float(share) for share in shares]


def spot_curve(rng: np.random.Generator, mhz: Sequence[float], worst: float, better_by: float) -> Table:
    return Table(mhz, scattered(rng, len(mhz), worst, better_by), eased=True)


def swept_curve(rng: np.random.Generator, mhz: Sequence[float], worst: float, better_by: float) -> Table:
    wave = _wave(rng, np.array(mhz), shortest_mhz=0.8 * (mhz[-1] - mhz[0]))
    shares = (wave - wave.min()) / np.ptp(wave) * rng.uniform(0.3, 1)
    return Table(mhz, (worst + better_by * shares).tolist())


def gain_curve(
    rng: np.random.Generator,
    plan: FrequencyPlan,
    gain_db: float,
    flatness_db: float,
    channel_db: float,
    own: np.random.Generator | None = None,
) -> Table:
    """A band curve that is held level across each channel, plus that channel's own tilt or bow.

    Where `rng` is a batch's, `own` draws the ripple that sets one unit apart.
    """
    held = held_mhz(plan)
    mhz = np.array(held.mhz)
    swept, middle = np.searchsorted(mhz, plan.sweep_mhz), np.searchsorted(mhz, plan.middle_mhz)
    shapes = np.zeros(len(mhz))
    channel_shapes = _channel_shapes(rng, plan, flatness_db, channel_db)
    for channel, shape in zip(plan.channels_mhz, channel_shapes, strict=True):
        shapes += np.interp(mhz, channel, shape, left=0, right=0)
    if own:
        ripple = _wave(own, np.array(held.values), _SHORTEST_PERIOD_MHZ)
        shapes += ripple / np.ptp(ripple) * min(_OWN_RIPPLE_DB, flatness_db / 10)
    band = _wave(rng, np.array(held.values), _SHORTEST_PERIOD_MHZ)
    band = (band - band[middle]) / np.ptp(band[swept])
    scale = largest_scale(shapes[swept], band[swept], 2 * flatness_db)
    return Table(held.mhz, (gain_db + scale * band + shapes - shapes[middle]).tolist())


def held_mhz(plan: FrequencyPlan) -> Table:
    """Where a band curve is read for each point of the gain: at one place for the whole of a channel."""
    low, middle, top = plan.test_mhz
    held = {mhz: mhz for mhz in (low - _BELOW_MHZ, *plan.sweep_mhz, top + _ABOVE_MHZ)}
    for channel, at in zip(plan.channels_mhz, (low, middle, top - 3), strict=True):
        held |= dict.fromkeys((*channel, *_swept_in(channel, plan)), at)
    return Table(sorted(held), [held[mhz] for mhz in sorted(held)])


def largest_scale(values: NDArray[np.float64], change: NDArray[np.float64], spread: float) -> float:
    """How much of the change may be added before two values are further apart than `spread`."""
    rises, room = np.subtract.outer(change, change), spread - np.subtract.outer(values, values)
    return float(np.min(room[rises > 1e-9] / rises[rises > 1e-9]))


def _channel_shapes(
    rng: np.random.Generator, plan: FrequencyPlan, flatness_db: float, worst_db: float
) -> list[NDArray[np.float64]]:
    """Each is zero at the last swept point in its channel."""
    across = np.linspace(0, 1, 9)
    tilt, bow = across, 4 * across * (1 - across)
    shapes = [
        2 * size * rng.choice((-1, 1)) * (tilt if rng.random() < 0.5 else bow)
        for size in scattered(rng, 3, worst_db, -0.7 * worst_db)
    ]
    shapes[2] = shapes[2][::-1]
    _, middle, top = plan.channels_mhz
    # The top channel may hold two swept points, as 2680 and 2686 MHz. Then the band's flatness bounds it.
    if (step_db := abs(np.interp(_swept_in(top, plan)[0], top, shapes[2]))) > flatness_db:
        shapes[2] = shapes[2] * flatness_db / step_db
        other = rng.integers(2)
        shapes[other] = shapes[other] * 2 * worst_db / np.ptp(shapes[other])
    for mhz in _swept_in(middle, plan):  # one at most
        shapes[1] = shapes[1] - np.interp(mhz, middle, shapes[1])
    return shapes


def _swept_in(channel: Sequence[float], plan: FrequencyPlan) -> list[float]:
    return [mhz for mhz in plan.sweep_mhz if channel[0] <= mhz <= channel[-1]]


def _wave(rng: np.random.Generator, mhz: NDArray[np.float64], shortest_mhz: float) -> NDArray[np.float64]:
    periods = shortest_mhz * rng.uniform((1, 2), (2, 6))
    phases = math.tau * (np.divide.outer(mhz, periods) + rng.uniform(0, 1, 2))
    return np.asarray(np.sin(phases) @ rng.uniform(0.3, 1, 2))
