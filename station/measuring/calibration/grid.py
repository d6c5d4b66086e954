"""The frequencies at which a nest is calibrated: those that the plans need, with room for the LO's error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil, floor
from typing import Self

from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import Needs, lacking
from station.settings.station import Role
from station.standard.curve import Curve
from station.standard.table1 import BAND_MHZ, RETURN_LOSS_BAND_MHZ

STEP_MHZ = 4  # a fifteenth of the shortest ripple that a few metres of cable give
_ROOM_MHZ = 3.1  # a locked LO is within 1 MHz, and the IF's third harmonic moves three times as far
_TOP_MHZ = BAND_MHZ[1] + 8  # the second tone of 6.10


@dataclass(frozen=True)
class Grid:
    drive_mhz: dict[Role, list[int]]
    output_mhz: list[int]
    if_band_mhz: list[int]

    @classmethod
    def covering(cls, wanted: Iterable[Needs], equipment: Equipment) -> Self:
        needs = [each for each in set(wanted) if not lacking(each, equipment)]
        los_mhz = [product.lo_mhz for product in equipment.setup.products.values()]
        band = _about(BAND_MHZ[0], _TOP_MHZ)
        if_band = {mhz for lo_mhz in los_mhz for mhz in _about(BAND_MHZ[0] - lo_mhz, BAND_MHZ[1] - lo_mhz)}
        leaks_hz = [each.leakage[1] for each in needs if each.leakage and each.leakage[0] == "output"]
        output = if_band | _spots([*leaks_hz, *(hz for each in needs for hz in each.output_hz)])
        if not lacking(Needs(network_analyzer=True), equipment):  # wide enough to show the through's ripple
            output |= _about(*RETURN_LOSS_BAND_MHZ)
        first, *others = equipment.generator_roles
        drive = {first: band | output | _spots(hz for each in needs for hz in each.drive_hz)}
        drive |= dict.fromkeys(others, band)
        drive_mhz = {role: _within(mhz, equipment.generator(role).range_hz) for role, mhz in drive.items()}
        heard = set(_within(set(drive_mhz[first]), equipment.analyzer.range_hz))
        return cls(drive_mhz, sorted(output & heard), sorted(if_band & heard))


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
