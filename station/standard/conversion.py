"""A product's band with the points at which it is judged, and how its LO turns that band into the IF."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import Literal, NamedTuple, Self

from station.standard import table1

Megahertz = tuple[float, ...]
Range = tuple[float, float]  # the lower end first


class Band(NamedTuple):
    """Section 6's points, for any band. They are in MHz, as plans and records name them."""

    low_mhz: float
    high_mhz: float

    def __str__(self) -> str:
        return f"{self.low_mhz:g} to {self.high_mhz:g} MHz"

    @property
    def is_standard(self) -> bool:
        return self == table1.BAND_MHZ

    @property
    def hz(self) -> Range:
        return self.low_mhz * 1e6, self.high_mhz * 1e6

    @property
    def edges_mhz(self) -> Range:
        return self.low_mhz, table1.BAND_EDGES_MHZ[1] if self.is_standard else self.high_mhz

    @property
    def middle_mhz(self) -> float:
        return _to_the_hertz((self.low_mhz + self.high_mhz) / 2)

    @property
    def middle_hz(self) -> float:
        return self.middle_mhz * 1e6

    @property
    def test_mhz(self) -> Megahertz:
        low, top = self.edges_mhz
        return low, self.middle_mhz, top

    @property
    def sweep_mhz(self) -> Megahertz:
        low, top = self.edges_mhz
        steps = range(ceil(_to_the_hertz(top - low) / table1.SWEEP_STEP_MHZ))
        return *(_to_the_hertz(low + table1.SWEEP_STEP_MHZ * step) for step in steps), top

    @property
    def channels_mhz(self) -> Megahertz:
        """Their lower edges."""
        low, middle, top = self.test_mhz
        return low, middle, _to_the_hertz(top - table1.CHANNEL_WIDTH_MHZ)

    def holds(self, mhz: float) -> bool:
        return self.low_mhz <= mhz <= self.high_mhz

    def points_for(self, listed_mhz: Sequence[float]) -> Megahertz:
        """What a plan's list of frequencies means in this band.

        A list of the standard's own points stands for the same places here, if it spans the standard's
        band or does not fit in this one. Any other list means what it says.
        """
        listed = set(listed_mhz)
        is_for_this_band = all(map(self.holds, listed)) and not listed.issuperset(table1.BAND_EDGES_MHZ)
        if self.is_standard or is_for_this_band or not listed.issubset(table1.SWEEP_MHZ):
            return tuple(listed_mhz)
        if listed == set(table1.SWEEP_MHZ):
            return self.sweep_mhz
        return tuple(dict.fromkeys(map(self._in_place_of, listed_mhz)))

    def _in_place_of(self, standard_mhz: float) -> float:
        if standard_mhz in STANDARD_BAND.test_mhz:
            return self.test_mhz[STANDARD_BAND.test_mhz.index(standard_mhz)]
        share = (standard_mhz - STANDARD_BAND.low_mhz) / (STANDARD_BAND.high_mhz - STANDARD_BAND.low_mhz)
        wanted_mhz = self.low_mhz + share * (self.high_mhz - self.low_mhz)
        return min(self.sweep_mhz, key=lambda mhz: abs(mhz - wanted_mhz))


STANDARD_BAND = Band(*table1.BAND_MHZ)


@dataclass(frozen=True)
class Conversion:
    band: Band
    lo_hz: float
    side: Literal[1, -1]  # how the IF moves as the input rises: an LO above the band turns the spectrum over

    @classmethod
    @lru_cache(64)
    def of(cls, band_mhz: Range, lo_mhz: float) -> Self:
        band = Band(*band_mhz)
        return cls(band, lo_mhz * 1e6, 1 if lo_mhz < band.middle_mhz else -1)

    def with_lo(self, lo_hz: float) -> Self:
        """The side is the design's, however far a unit's LO has strayed."""
        return type(self)(self.band, lo_hz, self.side)

    def if_of(self, rf_hz: float) -> float:
        """Formulas 1, 3 and 4."""
        return self.side * (rf_hz - self.lo_hz)

    def rf_of(self, if_hz: float) -> float:
        return self.lo_hz + self.side * if_hz

    def image_of(self, rf_hz: float) -> float:
        """Formulas 5 and 6: the input on the other side of the LO that gives the same IF."""
        return self.lo_hz - self.side * self.if_of(rf_hz)

    def lo_of(self, rf_hz: float, if_hz: float) -> float:
        """Formula 2: the LO that turns this input into this output."""
        return rf_hz - self.side * if_hz

    @cached_property
    def if_band_hz(self) -> Range:
        low_hz, high_hz = sorted(map(self.if_of, self.band.hz))
        return low_hz, high_hz

    @cached_property
    def return_loss_mhz(self) -> Range:
        """The sweep of 6.11, widened where it would miss some of the IF."""
        ends_mhz = (*table1.RETURN_LOSS_BAND_MHZ, *(_to_the_hertz(hz / 1e6) for hz in self.if_band_hz))
        return min(ends_mhz), max(ends_mhz)


def _to_the_hertz(mhz: float) -> float:
    """So that a point is one number, by whichever sum it is reached."""
    return round(float(mhz), 6)
