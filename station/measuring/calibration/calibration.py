"""What calibration learnt about one nest."""

from datetime import datetime, timedelta
from typing import Final, Literal, Self

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from station.instruments.roles import Complexes, Sweep
from station.settings.base import Settings
from station.settings.plan import NETWORK_POINTS
from station.settings.station import Role
from station.standard.conversion import STANDARD_BAND, Range
from station.standard.curve import Curve
from station.standard.fingerprint import Fingerprint
from station.standard.formulas import YFactor, hot_temperature_k
from station.standard.record import InstrumentInfo
from station.standard.table1 import RETURN_LOSS_BAND_MHZ

FORMAT: Final = 2

Port = Literal["input", "output"]
Pairs = tuple[tuple[float, float], ...]  # real and imaginary parts

# The keys of station.toml that name the imported files.
ENR_KEY, NOISE_ROUTE_KEY = "noise_source.enr_file", "noise_source.loss_file"
LEAKAGE_KEYS: dict[Port, str] = {
    "input": "calibration.input_leakage_file",
    "output": "calibration.output_leakage_file",
}


class NoiseCalibration(Settings):
    enr: Curve
    route: Curve  # from the source to the unit's input
    cold_k: float
    # Noise at the analyzer with the through in place of the unit, in dBm/Hz.
    receiver_cold: Curve
    receiver_hot: Curve
    bypass_y_db: float
    # From the unit to the noise figure analyzer, less the bypass that it calibrates itself through.
    noise_analyzer_route: Curve | None = None

    def hot_k(self, frequency_hz: float, cold_k: float, further_loss_db: float = 0.0) -> float:
        return hot_temperature_k(
            self.enr.at(frequency_hz), self.route.at(frequency_hz) + further_loss_db, cold_k
        )

    def receiver(self, if_hz: float, through_loss_db: float) -> YFactor:
        """Everything behind the unit's output, as a second stage."""
        hot_k = self.hot_k(if_hz, self.cold_k, through_loss_db)
        return YFactor(self.receiver_cold.at(if_hz), self.receiver_hot.at(if_hz), self.cold_k, hot_k)


class Standards(Settings):
    """The raw reflections of an open, a short and a load, which are taken to be ideal."""

    open: Pairs
    short: Pairs
    load: Pairs
    band_mhz: Range = Field(RETURN_LOSS_BAND_MHZ, exclude_if=lambda band: band == RETURN_LOSS_BAND_MHZ)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if {len(self.open), len(self.short), len(self.load)} != {NETWORK_POINTS}:
            raise ValueError(f"each standard needs {NETWORK_POINTS} points: run `station calibrate`")
        return self

    def error_terms(self, stride: int = 1) -> tuple[Complexes, Complexes, Complexes]:
        """Directivity, source match and tracking."""
        opened, shorted, directivity = (
            np.array(pairs[::stride]) @ np.array([1, 1j]) for pairs in (self.open, self.short, self.load)
        )
        opened, shorted = opened - directivity, shorted - directivity
        return (
            directivity,
            (opened + shorted) / (opened - shorted),
            -2 * opened * shorted / (opened - shorted),
        )

    def corrected(self, raw: Complexes) -> Complexes:
        directivity, source_match, tracking = self.error_terms((NETWORK_POINTS - 1) // (len(raw) - 1))
        return (raw - directivity) / (tracking + source_match * (raw - directivity))


class Accessories(Settings):
    """The inserter and the matching pad (6.12, 6.13 and formula 7)."""

    inserter: Curve
    pad: Curve
    inserter_return_loss_db: float


class AnalyzerErrors(Settings):
    """How much higher a tone reads than with the settings that measured `output`."""

    attenuations_db: dict[str, float] = Field({})  # by `attenuation_name`
    filters_db: dict[str, float] = Field({})  # by `filter_name`
    bare: Curve | None = None  # what its poorer match with no attenuation adds to that, across the IF band

    def of(self, sweep: Sweep) -> tuple[float | None, float | None]:
        """For its attenuation and its filter; none for a setting that was not calibrated."""
        return self.attenuations_db.get(attenuation_name(sweep)), self.filters_db.get(filter_name(sweep))


def attenuation_name(sweep: Sweep) -> str:
    """Such as "10", or "0+12" with an electronic attenuator."""
    return f"{sweep.attenuation_db:g}" + ("" if sweep.electronic_db is None else f"+{sweep.electronic_db:g}")


def filter_name(sweep: Sweep) -> str:
    return f"{sweep.rbw_hz:.0f} Hz {'zero span' if not sweep.span_hz else 'FFT' if sweep.fft else 'swept'}"


class Response(Settings):
    """A tone that the analyzer shows with nothing at its input."""

    mhz: float
    dbm: float  # with no attenuation


class GeneratorSpur(Settings):
    carrier_mhz: float
    offset_mhz: float
    dbc: float


class Impurity(Settings):
    """What the bench adds of its own. A figure that no plan needs, or that is out of reach, is none."""

    responses: list[Response] = Field([])
    spurs: list[GeneratorSpur] = Field([])  # of the first generator, which drives the search for spurs
    product_dbc: float | None = None  # the worst third-order product of the two generators
    harmonic_dbc: float | None = None  # the first generator's worst second harmonic


class GoldenUnit(Settings):
    serial: str
    accepted_by: str | None = None  # who answered for a change beyond its tolerance
    uncertainties: dict[str, float] = {}  # of its stored values, by point


class Calibration(Settings):
    format: Literal[1, 2] = FORMAT
    nest: str
    made_at: AwareDatetime
    simulated: bool
    instruments: list[InstrumentInfo]
    through_loss_db: float
    drive: dict[Role, Curve]  # a generator's setting, less the level at the unit's input
    output: Curve  # the level at the unit's output, less the analyzer's reading
    bypass_db: dict[Role, float]
    # Where the bypasses were read.
    spot_mhz: float = Field(STANDARD_BAND.middle_mhz, exclude_if=lambda mhz: mhz == STANDARD_BAND.middle_mhz)
    # From the first generator to the analyzer, across the open contact of the input's leakage route.
    isolation_db: float | None = Field(None, exclude_if=lambda given: given is None)
    moves: int = Field(1, ge=1)  # of the relays, over which each loss is the mean
    matings: int = Field(1, ge=1)  # of the through and of the load, likewise
    through_corrected: bool = False  # the network analyzer measured the through's mismatch, and it is out
    analyzer: AnalyzerErrors = AnalyzerErrors()
    leakage: dict[Port, Curve] = Field({})  # imported, so without the analyzer's own response
    digests: dict[str, str] = Field({}, exclude_if=lambda given: not given)  # each imported file's SHA-256
    impurity: Impurity | None = None
    noise: NoiseCalibration | None = None
    standards: Standards | None = None  # over all that any product sweeps
    narrower_standards: list[Standards] = Field([], exclude_if=lambda given: not given)  # for the others
    accessories: Accessories | None = None
    golden: dict[str, dict[str, float]] = Field({})  # by product, then by point
    golden_fingerprints: dict[str, list[Fingerprint]] = Field({})  # by product, one for each seating
    golden_units: dict[str, GoldenUnit] = Field({}, exclude_if=lambda given: not given)  # by product
    # By product, what the golden unit showed of the bench in the line's own plan.
    golden_witnesses: dict[str, dict[str, float]] = Field({}, exclude_if=lambda given: not given)
    # By product, the `cold.gain_db` under which its golden values were read.
    golden_cold_gain_db: dict[str, float] = Field({}, exclude_if=lambda given: not given)
    # The products whose golden values are those of an earlier calibration.
    golden_carried_over: list[str] = Field([], exclude_if=lambda given: not given)

    @property
    def is_sealed(self) -> bool:
        return self.format > 1

    @property
    def spot_hz(self) -> float:
        return self.spot_mhz * 1e6

    def standards_over(self, band_mhz: Range) -> Standards | None:
        """Error terms turn too fast with frequency to be interpolated, so each sweep has its own."""
        known = (self.standards, *self.narrower_standards)
        return next((each for each in known if each and each.band_mhz == band_mhz), None)

    def expires_at(self, valid_days: int) -> datetime:
        return self.made_at + timedelta(days=valid_days)

    def imported_curves(self) -> dict[str, Curve | None]:
        """By their files' keys. Those of the noise source are left out where the bench could not use it."""
        curves = {key: self.leakage.get(port) for port, key in LEAKAGE_KEYS.items()}
        if self.noise:
            curves |= {ENR_KEY: self.noise.enr, NOISE_ROUTE_KEY: self.noise.route}
        return curves
