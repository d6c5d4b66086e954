"""The frequencies at which a nest is calibrated: those that the plans need, with room for the LO's error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil, floor
from typing import Self

from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import Needs, lacking
from station.settings.station import Role
from station.standard.conversion import Conversion, Range
from station.standard.curve import Curve

STEP_MHZ = 4  # a fifteenth of the shortest ripple that a few metres of cable give
_ROOM_MHZ = 3.1  # a locked LO is within 1 MHz, and the IF's third harmonic moves three times as far
_SECOND_TONE_MHZ = 8  # of 6.10, above the first


@dataclass(frozen=True)
class Grid:
    drive_mhz: dict[Role, list[int]]
    output_mhz: list[int]
    if_band_mhz: list[int]
    network_mhz: list[Range]  # the network analyzer's sweeps; the first takes in all the others

    @classmethod
    def covering(cls, wanted: Iterable[Needs], equipment: Equipment) -> Self:
        needs = [each for each in set(wanted) if not lacking(each, equipment)]
        conversions = [product.conversion for product in equipment.setup.products.values()]
        band: set[int] = set()
        if_band: set[int] = set()
        for conversion in conversions:
            band |= about_the_band(conversion)
            if_band |= _about(*(hz / 1e6 for hz in conversion.if_band_hz))
        sweeps = sorted({each.return_loss_mhz for each in conversions})
        widest = (min(low for low, _ in sweeps), max(high for _, high in sweeps))
        leaks_hz = [each.leakage[1] for each in needs if each.leakage and each.leakage[0] == "output"]
        output = if_band | _spots([*leaks_hz, *(hz for each in needs for hz in each.output_hz)])
        if not lacking(Needs(network_analyzer=True), equipment):  # wide enough to show the through's ripple
            output |= _about(*widest)
        first, *others = equipment.generator_roles
        drive = {first: band | output | _spots(hz for each in needs for hz in each.drive_hz)}
        drive |= dict.fromkeys(others, band)
        drive_mhz = {role: _within(mhz, equipment.generator(role).range_hz) for role, mhz in drive.items()}
        heard = set(_within(set(drive_mhz[first]), equipment.analyzer.range_hz))
        return cls(
            drive_mhz, sorted(output & heard), sorted(if_band & heard), list(dict.fromkeys([widest, *sweeps]))
        )


def about_the_band(conversion: Conversion) -> set[int]:
    return _about(conversion.band.low_mhz, conversion.band.high_mhz + _SECOND_TONE_MHZ)


def curve(db_by_mhz: Mapping[int, float]) -> Curve:
    values = tuple(round(db, 4) for db in db_by_mhz.values())
    return Curve(mhz=tuple(db_by_mhz), db=values, max_gap_mhz=STEP_MHZ)


def _about(low_mhz: float, high_mhz: float) -> set[int]:
    first, last = floor((low_mhz - _ROOM_MHZ) / STEP_MHZ), ceil((high_mhz + _ROOM_MHZ) / STEP_MHZ)
    return {STEP_MHZ * step for step in range(first, last + 1)}


def _spots(frequencies_hz: Iterable[float]) -> set[int]:
    return {mhz for hz in frequencies_hz for mhz in _about(hz / 1e6, hz / 1e6)}


def _within(frequencies_mhz: set[int], range_hz: tuple[float, float]) -> list[int]:
    return sorted(mhz for mhz in frequencies_mhz if range_hz[0] <= mhz * 1e6 <= range_hz[1])
