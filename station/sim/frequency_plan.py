"""A unit's band and LO, and the points at which its quantities are judged."""

import math
from dataclasses import dataclass
from functools import cached_property

Megahertz = tuple[float, ...]

STANDARD_BAND_MHZ = (2500.0, 2700.0)
CHANNEL_MHZ = 8

_STANDARD_TOP_MHZ = 2686.0  # the standard judges its own band no further
_STANDARD_RETURN_LOSS_MHZ = (110.0, 750.0)


@dataclass(frozen=True)
class FrequencyPlan:
    band_mhz: tuple[float, float]
    lo_mhz: float

    def __post_init__(self) -> None:
        low, high = self.band_mhz
        if low <= self.lo_mhz <= high:
            raise ValueError(
                f"lo_mhz: {self.lo_mhz:g} lies in the band, {low:g} to {high:g} MHz. "
                "Give an LO below or above it, or give band_low_mhz and band_high_mhz."
            )

    @cached_property
    def side(self) -> int:
        """1 where the band lies above the LO, and -1 where it lies below, which turns the spectrum over."""
        return 1 if self.band_mhz[0] > self.lo_mhz else -1

    def if_mhz(self, rf_mhz: float) -> float:
        return abs(rf_mhz - self.lo_mhz)

    @property
    def if_band_mhz(self) -> tuple[float, float]:
        low, high = sorted(map(self.if_mhz, self.band_mhz))
        return low, high

    @property
    def edges_mhz(self) -> tuple[float, float]:
        low, high = self.band_mhz
        return low, _STANDARD_TOP_MHZ if self.band_mhz == STANDARD_BAND_MHZ else high

    @property
    def middle_mhz(self) -> float:
        return _to_the_hertz(sum(self.band_mhz) / 2)

    @property
    def test_mhz(self) -> Megahertz:
        return self.edges_mhz[0], self.middle_mhz, self.edges_mhz[1]

    @cached_property
    def sweep_mhz(self) -> Megahertz:
        return steps_mhz(*self.edges_mhz, 10)

    @cached_property
    def channels_mhz(self) -> tuple[Megahertz, ...]:
        low, middle, top = self.test_mhz
        return tuple(steps_mhz(start, start + CHANNEL_MHZ, 1) for start in (low, middle, top - CHANNEL_MHZ))

    @property
    def return_loss_mhz(self) -> Megahertz:
        low, *_, high = sorted((*_STANDARD_RETURN_LOSS_MHZ, *self.if_band_mhz))
        return tuple(sorted({low, *steps_mhz(5 * math.ceil(low / 5), high, 5)}))


def steps_mhz(first: float, last: float, step: float) -> Megahertz:
    """With `last` itself, wherever the steps end."""
    count = math.ceil(_to_the_hertz(last - first) / step)
    return tuple(map(_to_the_hertz, (*(first + step * index for index in range(count)), last)))


def _to_the_hertz(mhz: float) -> float:
    """So that one point, reached by two different sums, is one number."""
    return round(float(mhz), 6)
