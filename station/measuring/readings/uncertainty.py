"""Standard uncertainties of levels at the unit's sockets, from the parts (docs/quality/uncertainty.md)."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import hypot, sqrt, tau

import numpy as np

from station.instruments.roles import Floats
from station.measuring.calibration.calibration import Calibration, Impurity, Port
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS, Equipment
from station.measuring.equipment.mismatch import Chain, Reflector, chain
from station.measuring.readings.settling import Estimate
from station.settings.product import Product
from station.standard.conversion import Range
from station.standard.formulas import (
    DB_PER_RATIO,
    from_db,
    mismatch_db,
    reflection,
    reflection_of_vswr,
    to_db,
)
from station.standard.table1 import OUTPUT_RETURN_LOSS

STEP = (75 - 50) / (75 + 50)  # what the through reflects, where 50 Ω meets 75 Ω
STEP_LOSS_DB = -to_db(1 - STEP**2)
FILTER_DB = 0.05  # an analyzer's noise bandwidth is a nominal figure

_CORRECTED_SHARE = 0.4  # of the through's mismatch is left: the network analyzer sees another route
_USUAL_OUTPUT_SHARE = 0.65  # of the worst reflection that a unit's limit allows
_OUTPUT_BEYOND_BAND = 0.25
_LO_ERROR_MHZ = 0.1
_UNIT_DELAY_S = 0.5e-9
# How fast a low-noise stage's noise factor changes with the source's reflection: 8 Rn/Z0 |Γopt|.
_NOISE_FACTOR_PER_REFLECTION = 0.19
_DRAWS = 400
_FLATNESS_COVERS = 0.97


def from_limit(limit: float) -> float:
    """A data sheet's ± limit, as a standard uncertainty."""
    return limit / sqrt(3)


class Uncertainty:
    """For one unit in one nest. It follows what the run has learnt of the unit and of the drift."""

    def __init__(self, equipment: Equipment, calibration: Calibration, product: Product) -> None:
        self.budget = equipment.setup.station.uncertainty
        self.input_reflection = reflection(product.input_return_loss_db)
        limit_db = product.limit(OUTPUT_RETURN_LOSS).low or 0.0
        self.output_reflection = _USUAL_OUTPUT_SHARE * reflection(limit_db)  # until it has been measured
        self.drift = Estimate(0.0, 0.0)  # of the analyzer, in dB
        self._equipment, self._calibration = equipment, calibration
        self._impurity = calibration.impurity or Impurity()
        self._matched_mhz = product.conversion.return_loss_mhz
        self._corrected_mhz = calibration.standards.band_mhz if calibration.standards else self._matched_mhz
        self._sensor = reflection_of_vswr(self.budget.sensor_vswr)

    @cached_property
    def drive(self) -> Chain:
        return self._chain(routes.DRIVE, "input", self._equipment.generator(GENERATORS[0]).sheet.vswr)

    @cached_property
    def output(self) -> Chain:
        return self._chain(routes.DRIVE, "output", self._equipment.analyzer.sheet.vswr)

    @cached_property
    def noise(self) -> Chain:
        return self._chain(routes.NOISE, "input", self.budget.noise_source_vswr)

    @cached_property
    def linearity_db(self) -> float:
        sheets = (self._equipment.generator(GENERATORS[0]).sheet, self._equipment.analyzer.sheet)
        return _either(self.budget.linearity_db, from_limit(hypot(*(each.linearity_db for each in sheets))))

    @property
    def toi_dbm(self) -> float:
        return _either(self.budget.analyzer_toi_dbm, self._equipment.analyzer.sheet.toi_dbm)

    @property
    def shi_dbm(self) -> float:
        return _either(self.budget.analyzer_shi_dbm, self._equipment.analyzer.sheet.shi_dbm)

    @property
    def generator_product_dbc(self) -> float:
        """What the two generators put on the unit's third-order products."""
        return _either(self._impurity.product_dbc, self.budget.generator_product_dbc)

    @property
    def generator_harmonic_dbc(self) -> float:
        """What the generator's second harmonic, mixed with 2·LO, puts on that of the IF."""
        harmonic_dbc = _either(self._impurity.harmonic_dbc, self.budget.generator_harmonic_dbc)
        return harmonic_dbc - self.budget.harmonic_mixing_db

    @property
    def moves_db(self) -> float:
        """Between two readings of one unit, once the relays have moved and come back."""
        return self.budget.relay_db * sqrt(self.drive.relays + self.output.relays)

    def seating_db(self, port: Port, route: Chain | None = None) -> float:
        """What is made anew with each seating: the socket's joint, and the relays of the route to it."""
        joint_db = self.budget.n_mating_db if port == "input" else self.budget.f_mating_db
        return hypot(joint_db, self.budget.relay_db * sqrt(route.relays if route else 0))

    @cached_property
    def input_seating_db(self) -> float:
        return self.seating_db("input", self.drive)

    @cached_property
    def transfer_seating_db(self) -> float:
        return hypot(self.input_seating_db, self.seating_db("output", self.output))

    def input_db(self, frequency_hz: float) -> float:
        """A driven tone's level at the unit's input."""
        return hypot(self.budget.power_meter_db, self._input_side_db(frequency_hz))

    def output_db(self, frequency_hz: float) -> float:
        """A level at the unit's output."""
        return hypot(self.budget.power_meter_db, self._output_side_db(frequency_hz))

    def transfer_db(self, input_hz: float, output_hz: float) -> float:
        """An output level over an input level. The meter's error is mostly common to the two."""
        return hypot(
            self.budget.power_meter_db, self._input_side_db(input_hz), self._output_side_db(output_hz)
        )

    def ratio_db(self, one_hz: float, other_hz: float) -> float:
        """Two output levels, read without moving a relay. Close together, they share their mismatch."""
        turn = min(tau * abs(one_hz - other_hz) * 2 * self.output.reflectors[1].delay_s, sqrt(2))
        return hypot(
            self.linearity_db,
            sqrt(2) * self.budget.calibration_point_db,
            turn * self._output_mismatch_db(max(one_hz, other_hz)),
        )

    def imported_db(self, port: Port, frequency_hz: float) -> float:
        """A level at a socket, where the route's loss is from a file and no meter checked the analyzer."""
        budget, sheet = self.budget, self._equipment.analyzer.sheet
        if port == "input":
            route, facing = self._chain(routes.INPUT_LEAKAGE, port, sheet.bare_vswr), self.input_reflection
        else:
            route, facing = self._chain(routes.DRIVE, port, sheet.bare_vswr), self._unit_output(frequency_hz)
        *parts, _ = (each.at(frequency_hz) for each in route.reflectors)
        return hypot(
            budget.leakage_file_db,
            _either(budget.analyzer_response_db, from_limit(sheet.response_db)),
            from_limit(sheet.attenuator_db),  # its steps are calibrated only against each other
            self.drift.sigma,
            mismatch_db(route.reflection(frequency_hz), facing),
            mismatch_db(hypot(*parts), route.reflectors[-1].size),
            budget.relay_db * sqrt(route.relays),
            budget.n_mating_db if port == "input" else budget.f_mating_db,
        )

    def excess_noise_db(self, frequency_hz: float) -> float:
        """What the noise source adds at the unit's input."""
        budget, source = self.budget, self._equipment.setup.station.noise_source
        change = budget.noise_source_change / from_db(self.noise.loss_db)
        return hypot(
            source.enr_uncertainty_db / 2 if source else 0.0,
            budget.noise_route_db,
            budget.n_mating_db,
            budget.relay_db * sqrt(self.noise.relays),
            self.source_mismatch_db(frequency_hz),
            mismatch_db(change, self.input_reflection),
        )

    def source_mismatch_db(self, frequency_hz: float) -> float:
        """The route's file is for matched ports, and the noise source is not one."""
        budget = self.budget
        relay = Reflector("relay", reflection_of_vswr(budget.relay_vswr), 0).at(frequency_hz)
        pad = reflection_of_vswr(budget.attenuator_vswr) * bool(self.noise.attenuators_db)
        route = hypot(relay * sqrt(self.noise.relays), pad)
        return mismatch_db(reflection_of_vswr(budget.noise_source_vswr), route)

    def source_match_db(self, frequency_hz: float, noise_factor: float) -> float:
        """A unit's noise figure depends on what its input faces."""
        change = _NOISE_FACTOR_PER_REFLECTION * self.noise.reflection(frequency_hz) / sqrt(2)
        return DB_PER_RATIO * change / noise_factor

    def noise_gain_db(self, rf_hz: float, if_hz: float) -> float:
        """A gain read with the noise source, whose error counts at the RF and in the route's calibration."""
        return hypot(
            self.excess_noise_db(rf_hz),
            self.excess_noise_db(if_hz),
            mismatch_db(self.noise.reflection(rf_hz), self.input_reflection),
            self._output_side_db(if_hz),
        )

    def sources_apart_db(self, rf_hz: float) -> float:
        """Between the gains that a tone and the noise source show of one unit."""
        both = hypot(self.drive.reflection(rf_hz), self.noise.reflection(rf_hz))
        return hypot(mismatch_db(both, self.input_reflection), self.moves_db)

    def reflection_error(self, size: float) -> float:
        """Of a reflection at the unit's 75 Ω plane. The F joint is made anew, and passed twice."""
        budget, matings = self.budget, 1 + 1 / self._calibration.matings
        loss_db = 2 * hypot(budget.f_mating_db * sqrt(1.5), budget.relay_db * sqrt(2))
        return hypot(
            reflection(budget.directivity_db) / sqrt(2),
            budget.f_mating_reflection * sqrt(matings),
            size * loss_db / (2 * DB_PER_RATIO),
        )

    def reflection_seating(self, size: float) -> float:
        """The share of that which is the unit's own joint's, and the relay's."""
        loss_db = 2 * hypot(self.budget.f_mating_db, self.budget.relay_db)
        return hypot(self.budget.f_mating_reflection, size * loss_db / (2 * DB_PER_RATIO))

    def flatness_db(
        self, rfs_hz: Sequence[float], if_hz: float, gains_db: Sequence[float], scatter_db: float
    ) -> float:
        """Mismatch ripples a gain curve, and so widens its spread: found by trial on the curve itself."""
        rf_hz, ripples = rfs_hz[0], []
        for route, frequency_hz, facing in (
            (self.drive, rf_hz, hypot(self.input_reflection, self._sensor)),
            (self.drive, if_hz, hypot(self._through(if_hz), self._sensor)),
            (self.output, if_hz, hypot(self._through(if_hz), self.output_reflection)),
        ):
            whole = route.reflection(frequency_hz) or 1.0
            ripples += [
                (round(mismatch_db(whole, facing) * each.at(frequency_hz) / whole, 3), each.delay_s)
                for each in route.reflectors
            ]
        offsets_hz = tuple(hz - rf_hz for hz in rfs_hz)
        ripples_db, scatters = _draws(tuple(delay_s for _, delay_s in ripples), offsets_hz)
        errors_db = ripples_db @ [db for db, _ in ripples] + scatter_db * scatters
        # The curve that was read has one such error in it already, so the true one is likely flatter.
        error_share = float(np.mean(np.var(errors_db, axis=1))) / max(float(np.var(gains_db)), 1e-9)
        true_db = np.array(gains_db) * sqrt(max(1 - error_share, 0))
        misses_db = np.abs(np.ptp(true_db + errors_db, axis=1) - np.ptp(true_db)) / 2
        return float(np.quantile(misses_db, _FLATNESS_COVERS)) / 2  # the error is not normal

    def _input_side_db(self, frequency_hz: float) -> float:
        facing = hypot(self.input_reflection, self._sensor)
        return hypot(
            _either(self.budget.mismatch_db, mismatch_db(self.drive.reflection(frequency_hz), facing)),
            self.budget.n_mating_db * sqrt(2),  # the sensor's joint, and the unit's
            self.budget.relay_db * sqrt(self.drive.relays * (1 + 1 / self._calibration.moves)),
            self.budget.calibration_point_db,
        )

    def _output_side_db(self, frequency_hz: float) -> float:
        budget, calibration = self.budget, self._calibration
        calibrated_relays = (2 * self.drive.relays + self.output.relays) / calibration.moves
        return hypot(
            self._output_mismatch_db(frequency_hz),
            budget.f_mating_db * sqrt(1 + 1 / calibration.matings),
            budget.n_mating_db / sqrt(calibration.matings),
            budget.relay_db * sqrt(self.output.relays + calibrated_relays),
            max(STEP_LOSS_DB - calibration.through_loss_db, 0),  # no real through loses less
            self.linearity_db,
            budget.calibration_point_db,
            self.drift.sigma,
        )

    def _output_mismatch_db(self, frequency_hz: float) -> float:
        """The unit's own, and what the sensor and the through left in the calibration."""
        source, load = self.drive.reflection(frequency_hz), self.output.reflection(frequency_hz)
        through = self._through(frequency_hz)
        at_load_db = mismatch_db(
            load, hypot(self._unit_output(frequency_hz), through, source * through / STEP)
        )
        at_source_db = mismatch_db(source, hypot(self._sensor, through))
        return _either(self.budget.mismatch_db, hypot(at_load_db, at_source_db))

    def _unit_output(self, frequency_hz: float) -> float:
        """Outside the sweep of row 18 nothing measures it, or limits it."""
        beyond = not _within(self._matched_mhz, frequency_hz)
        return max(self.output_reflection, _OUTPUT_BEYOND_BAND if beyond else 0.0)

    def _through(self, frequency_hz: float) -> float:
        corrected = self._calibration.through_corrected and _within(self._corrected_mhz, frequency_hz)
        return STEP * (_CORRECTED_SHARE if corrected else 1.0)

    def _chain(self, route: str, side: str, vswr: float) -> Chain:
        fixture = self._equipment.setup.fixture
        return chain(fixture, self.budget, route, f"{self._calibration.nest}.{side}", vswr)


def _within(range_mhz: Range, frequency_hz: float) -> bool:
    """A range may end with the nominal IF, which a unit's own misses by its LO's error."""
    return range_mhz[0] - _LO_ERROR_MHZ <= frequency_hz / 1e6 <= range_mhz[1] + _LO_ERROR_MHZ


def _either(given: float | None, from_sheet: float) -> float:
    return from_sheet if given is None else given


@lru_cache(64)
def _draws(delays_s: tuple[float, ...], offsets_hz: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Ripples of unit rms, by draw, frequency and reflector; and scatter. Seeded, so that U repeats."""
    rng = np.random.default_rng(0)
    shape = (_DRAWS, 1, len(delays_s))
    round_trips_s = 2 * (np.array(delays_s) * rng.uniform(0.6, 1.4, shape) + _UNIT_DELAY_S)
    turns = np.array(offsets_hz)[:, None] * round_trips_s + rng.uniform(0, 1, shape)
    return sqrt(2) * np.cos(tau * turns), rng.standard_normal((_DRAWS, len(offsets_hz)))
