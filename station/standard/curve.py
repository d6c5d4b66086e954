"""Decibels against frequency: a loss, an ENR table, a calibration."""

from bisect import bisect_left
from itertools import pairwise
from math import log
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from station.standard.errors import StationFault
from station.standard.record import Data


class NotCovered(StationFault):
    """A frequency outside a table. Nothing is ever extrapolated."""


class Curve(Data):
    model_config = ConfigDict(extra="forbid")

    mhz: tuple[float, ...]
    db: tuple[float, ...]
    max_gap_mhz: float | None = None  # points further apart than this say nothing of what lies between
    logarithmic: bool = Field(False, exclude_if=lambda value: not value)  # straight against log(frequency)

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not self.mhz or len(self.mhz) != len(self.db):
            raise ValueError("mhz and db must be lists of the same length, and not empty")
        if any(low >= high for low, high in pairwise(self.mhz)):
            raise ValueError("mhz must ascend")
        if self.logarithmic and self.mhz[0] <= 0:
            raise ValueError("mhz must be above 0 in a logarithmic curve")
        return self

    def get(self, frequency_hz: float) -> float | None:
        """Interpolated; none where the table does not cover the frequency."""
        mhz, points_mhz, db = round(frequency_hz / 1e6, 6), self.mhz, self.db
        above = bisect_left(points_mhz, mhz)
        if above < len(points_mhz) and points_mhz[above] == mhz:
            return db[above]
        if above in (0, len(points_mhz)):
            return None
        low_mhz, high_mhz = points_mhz[above - 1], points_mhz[above]
        rest, gap = high_mhz - mhz, high_mhz - low_mhz
        if self.max_gap_mhz is not None and gap > self.max_gap_mhz:
            return None
        if self.logarithmic:
            rest, gap = log(high_mhz / mhz), log(high_mhz / low_mhz)
        return db[above] - (db[above] - db[above - 1]) * rest / gap

    def at(self, frequency_hz: float) -> float:
        value = self.get(frequency_hz)
        if value is None:
            raise NotCovered(
                "The calibration does not cover {mhz} MHz. Run `station calibrate`.",
                mhz=f"{frequency_hz / 1e6:g}",
            )
        return value
