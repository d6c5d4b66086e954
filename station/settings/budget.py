"""The bench's own errors, from which each value's uncertainty is built (docs/uncertainty.md)."""

from math import hypot, sqrt

from pydantic import Field

from station.settings.base import Settings

_RELAYS_IN_A_ROUTE = 3


class Budget(Settings):
    """Standard uncertainties (k = 1), but for the analyzer's intercepts and the directivity."""

    power_meter_db: float = Field(0.025, ge=0)
    linearity_db: float = Field(0.015, ge=0)  # the attenuators and scales of generator and analyzer
    mismatch_db: float = Field(0.02, ge=0)  # at each port of the unit
    relay_db: float = Field(0.01, ge=0)
    reading_db: float = Field(0.01, ge=0)  # the scatter of a strong tone
    calibration_point_db: float = Field(0.007, ge=0)
    reference_ppm: float = Field(0.05, ge=0)
    noise_route_db: float = Field(0.03, ge=0)
    noise_analyzer_db: float = Field(0.04, ge=0)  # for one average
    leakage_file_db: float = Field(0.15, ge=0)
    analyzer_response_db: float = Field(0.2, ge=0)  # where no power meter calibrated it
    supply_ma: float = Field(0.5, ge=0)
    supply_v: float = Field(0.01, ge=0)
    analyzer_toi_dbm: float = 15.0
    analyzer_shi_dbm: float = 45.0
    directivity_db: float = Field(45.0, gt=0)

    @property
    def route_db(self) -> float:
        """One side of the unit. Its relays count twice: at calibration, and now."""
        return hypot(self.relay_db * sqrt(2 * _RELAYS_IN_A_ROUTE), self.mismatch_db)

    @property
    def level_db(self) -> float:
        """A level at either port of the unit."""
        return hypot(self.power_meter_db, self.route_db, self.linearity_db, self.calibration_point_db)

    @property
    def transfer_db(self) -> float:
        """The ratio of an output level to an input level. The meter's error is mostly common to both."""
        return hypot(self.level_db, self.route_db)

    @property
    def ratio_db(self) -> float:
        """The ratio of two output levels, read without moving a relay."""
        return hypot(self.linearity_db, self.calibration_point_db, self.calibration_point_db)
