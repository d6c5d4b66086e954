"""The arithmetic of section 6, and the physics that its clauses leave out."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, log, log10, sqrt

T0_K = 290.0
ZERO_CELSIUS_K = 273.15
NOISE_BANDWIDTH = 1.056  # of an analyzer's filter, in RBWs
LOG_AVERAGING_DB = -2.51  # how a log-averaged trace misreads noise
DB_PER_RATIO = 10 / log(10)  # a small relative error of power, in dB


def to_db(ratio: float) -> float:
    return 10 * log10(ratio)


def from_db(db: float) -> float:
    return float(10 ** (db / 10))


def expanded(*standard_uncertainties: float) -> float:
    """Independent parts, combined and given at k = 2."""
    return 2 * hypot(*standard_uncertainties)


def interference_db(relative_db: float) -> float:
    """The standard uncertainty of a level to which a weaker signal of unknown phase is added."""
    return 2 * DB_PER_RATIO * from_db(relative_db / 2) / sqrt(2)


def mismatch_db(one: float, other: float) -> float:
    """The standard uncertainty of the level between two reflections of unknown phase."""
    return 2 * DB_PER_RATIO * one * other / sqrt(2)


def smear_db(width_rbw: float) -> float:
    """How low a Gaussian filter reads a tone that moves evenly over this width."""
    return to_db(1 + 8 * log(2) * width_rbw**2 / 12) / 2


def port_level_dbm(reading_dbm: float, path_loss_db: float) -> float:
    return reading_dbm + path_loss_db


def rejection_db(input_dbm: float, output_dbm: float) -> float:
    """6.3.2.7, with the attenuator already added to the reading. Conversion gain plays no part."""
    return input_dbm - output_dbm


def conversion_gain_db(shown_db: float, *losses_db: float) -> float:
    """Formula 7."""
    return shown_db + sum(losses_db)


def flatness_db(gains_db: Sequence[float]) -> float:
    """6.6.2.9 and 6.7.2.6."""
    return (max(gains_db) - min(gains_db)) / 2


def phase_noise_dbc_hz(sideband_dbc: float, rbw_hz: float) -> float:
    """Formula 8, for a sideband read from a log-averaged trace."""
    return sideband_dbc - to_db(rbw_hz)


def true_density_dbc_hz(formula_8_dbc_hz: float) -> float:
    return formula_8_dbc_hz - LOG_AVERAGING_DB - to_db(NOISE_BANDWIDTH)


def two_tone_compression_dbm(strong_dbm: float, drop_db: float) -> float:
    """The strong tone's level for a 1 dB drop of the weak one, from the drop at another level.

    Exact for a cubic, where the weak tone's voltage falls in proportion to the strong tone's power.
    """

    def voltage_lost(db: float) -> float:
        return 1 - from_db(-db / 2)

    return strong_dbm + to_db(voltage_lost(1.0) / voltage_lost(drop_db))


def return_loss_db(reflection: float) -> float:
    return -2 * to_db(reflection)


def reflection(return_loss_db: float) -> float:
    return from_db(-return_loss_db / 2)


def reflection_of_vswr(vswr: float) -> float:
    return (vswr - 1) / (vswr + 1)


def vswr(return_loss_db: float) -> float:
    return (1 + reflection(return_loss_db)) / (1 - reflection(return_loss_db))


def noise_figure_db(noise_k: float) -> float:
    return to_db(1 + noise_k / T0_K)


def hot_temperature_k(enr_db: float, loss_db: float, cold_k: float) -> float:
    """A noise source that is on, seen through a loss at the cold temperature."""
    return cold_k + (T0_K * (from_db(enr_db) + 1) - cold_k) / from_db(loss_db)


def friis_noise_k(
    shown_figure_db: float, gain_db: float, before_db: float, after_db: float, ambient_k: float
) -> float:
    """The unit's own noise temperature, from the figure shown for loss, unit and loss together."""
    shown_k = T0_K * (from_db(shown_figure_db) - 1)
    behind_first_loss_k = (shown_k - (from_db(before_db) - 1) * ambient_k) / from_db(before_db)
    return behind_first_loss_k - (from_db(after_db) - 1) * ambient_k / from_db(gain_db)


@dataclass(frozen=True)
class YFactor:
    """Noise read with the source off and on, and the source's temperatures at the input."""

    cold_dbm: float
    hot_dbm: float
    cold_k: float
    hot_k: float

    @property
    def y(self) -> float:
        return from_db(self.hot_dbm - self.cold_dbm)

    @property
    def noise_k(self) -> float:
        return (self.hot_k - self.y * self.cold_k) / (self.y - 1)

    @property
    def mw_per_kelvin(self) -> float:
        return (from_db(self.hot_dbm) - from_db(self.cold_dbm)) / (self.hot_k - self.cold_k)


def without_second_stage(together: YFactor, receiver: YFactor) -> tuple[float, float]:
    """The unit's noise temperature and its gain in dB, by Friis."""
    gain = together.mw_per_kelvin / receiver.mw_per_kelvin
    return together.noise_k - receiver.noise_k / gain, to_db(gain)
