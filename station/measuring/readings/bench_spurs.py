"""The bench's own spurs, as a search of the unit's output meets them."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Floats
from station.measuring.bench import Bench
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.readings.bypass import NARROW, Bypass
from station.measuring.readings.spectrum import Level
from station.settings.station import Role
from station.standard.errors import StationFault

WITHIN_HZ = 4e3  # either side of one: what the unit's LO may have moved, and the filter's skirt
MOST_ABOVE_LIMIT_DB = 20.0  # a stronger one would hide even a gross spur of the unit's
MOST_NEW = 10  # in one search

_REPEATS_DB = 1.0
_BRIEF = NARROW.model_copy(update={"averages": 3})  # a unit waits


@dataclass(frozen=True)
class BenchSpur:
    role: Role
    frequency_hz: float
    dbm: float  # at the unit's output; an analyzer's own, with no attenuation

    def covers(self, step_hz: float, frequencies_hz: Floats) -> NDArray[np.bool_]:
        """Which of a trace's points are left out with it."""
        return abs(frequencies_hz - self.frequency_hz) < max(WITHIN_HZ, step_hz)

    def excess_db(self, level: Level) -> float:
        """How much more that level is than this spur may read."""
        attenuation_db = level.attenuation_db if self.role == "analyzer" else 0.0
        return level.dbm - self.dbm - attenuation_db - _REPEATS_DB

    def explains(self, level: Level) -> bool:
        is_here = abs(level.frequency_hz - self.frequency_hz) < WITHIN_HZ
        return is_here and self.excess_db(level) < 2 * level.scatter_db


class BenchSpurs:
    """While the first generator drives `rf_hz`, which comes out as `fundamental`."""

    def __init__(self, bench: Bench, rf_hz: float, fundamental: Level, limit_dbm: float) -> None:
        self._bench, self._rf_hz, self._fundamental, self._limit_dbm = bench, rf_hz, fundamental, limit_dbm
        self._new = 0
        self.known: list[BenchSpur] = []
        if impurity := bench.calibration.impurity:
            self.known += [self._of_analyzer(each.mhz * 1e6, each.dbm) for each in impurity.responses]
            self.known += [
                self._of_generator(each.offset_mhz * 1e6, each.dbc)
                for each in impurity.spurs
                if abs(each.carrier_mhz * 1e6 - rf_hz) < 1
            ]
        low_hz, high_hz = bench.conversion.if_band_hz
        self.known = [it for it in self.known if low_hz - WITHIN_HZ < it.frequency_hz < high_hz + WITHIN_HZ]

    def near(self, frequency_hz: float, within_hz: float) -> list[BenchSpur]:
        return [it for it in self.known if abs(it.frequency_hz - frequency_hz) < within_hz + WITHIN_HZ]

    def learn(self, level: Level) -> bool:
        """Whether the bypass shows this spur too. If so, it is known from now on."""
        if not (spur := self._through_bypass(level)):
            return False
        self._new += 1
        if self._new > MOST_NEW or spur.dbm > self._limit_dbm + MOST_ABOVE_LIMIT_DB:
            raise StationFault(
                "{role} has spurs that the calibration does not know. Run `station calibrate`.",
                role=spur.role,
            )
        self.known = [it for it in self.known if it not in self.near(spur.frequency_hz, 0)] + [spur]
        return True

    def _through_bypass(self, level: Level) -> BenchSpur | None:
        path, loss_db = self._bench.path, self._bench.calibration.bypass_db.get(GENERATORS[0])
        route = path.equipment.setup.fixture.routes.get(routes.BYPASS)
        if loss_db is None or not (route and route.dc_safe):
            return None
        # The attenuation stays, so that a response reads as it just did.
        as_it_was = _BRIEF.model_copy(update={"spare_db": inf})
        own = Bypass(path, loss_db).tone(level.frequency_hz, WITHIN_HZ, as_it_was)
        spur = self._of_analyzer(own.frequency_hz, own.mixer_dbm)
        if not own.in_noise and spur.explains(level):
            return spur
        bypass = Bypass.with_strong_carrier(path, loss_db, self._rf_hz)
        offset_hz = self._bench.conversion.side * (level.frequency_hz - self._fundamental.frequency_hz)
        if (beside := bypass.tone(self._rf_hz + offset_hz, WITHIN_HZ, _BRIEF)).in_noise:
            return None
        dbc = beside.dbm - bypass.tone(self._rf_hz, WITHIN_HZ, _BRIEF).dbm
        spur = self._of_generator(beside.frequency_hz - self._rf_hz, dbc)
        return spur if spur.explains(level) else None

    def _of_analyzer(self, frequency_hz: float, dbm: float) -> BenchSpur:
        loss_db = self._bench.calibration.output.get(frequency_hz) or 0.0  # none outside the IF band
        return BenchSpur("analyzer", frequency_hz, dbm + loss_db)

    def _of_generator(self, offset_hz: float, dbc: float) -> BenchSpur:
        if_hz = self._fundamental.frequency_hz + self._bench.conversion.side * offset_hz
        return BenchSpur(GENERATORS[0], if_hz, self._fundamental.dbm + dbc)
