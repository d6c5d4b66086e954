"""Gain and noise figure at the unit's ports, by the spectrum analyzer or the noise figure analyzer."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from statistics import fmean
from typing import cast

from station.bench import routes
from station.bench.bench import Bench, NoOutput
from station.bench.calibration import NoiseCalibration
from station.instruments.roles import NoiseSweep
from station.settings.plan import NoiseAnalyzerSettings, Receiver
from station.standard import formulas
from station.standard.curve import Curve
from station.standard.errors import StationFault
from station.standard.formulas import DB_PER_RATIO, NOISE_BANDWIDTH, T0_K, YFactor

_LEAST_Y_DB = 0.05
_VANISHED_DB = 0.5  # a fall between readings that only a lost output explains
_IMPOSSIBLE_GAIN_DB = 1.5  # above the gain that a tone showed
_COLD_UNCERTAINTY_K = 2.0


@dataclass(frozen=True)
class NoisePoint:
    figure_db: float
    shown_figure_db: float  # before the losses and the second stage are taken out
    figure_sigma_db: float
    shown_gain_db: float
    loss_db: float  # what formula 7 adds to the gain shown


def by_y_factor(bench: Bench, rf_hz: float, receiver: Receiver) -> NoisePoint:
    noise, if_hz = _calibrated(bench), formulas.if_frequency(rf_hz, bench.lo_hz)
    time_s = receiver.time_s or 0.01
    # Off and on take turns, so that the averages also cover what changes from sweep to sweep.
    readings_dbm = [
        bench.path.noise_dbm_hz(routes.NOISE, if_hz, receiver.rbw_hz, time_s, hot)
        for hot in (False, True) * receiver.averages
    ]
    colds_dbm, hots_dbm = readings_dbm[::2], readings_dbm[1::2]
    cold_dbm, hot_dbm = fmean(colds_dbm), fmean(hots_dbm)
    reading_db = hypot(
        DB_PER_RATIO / sqrt(NOISE_BANDWIDTH * receiver.rbw_hz * time_s), bench.budget.reading_db
    )
    vanished_db = _VANISHED_DB + 8 * reading_db
    if max(cold_dbm - hot_dbm, max(colds_dbm) - min(colds_dbm), max(hots_dbm) - min(hots_dbm)) > vanished_db:
        raise NoOutput(rf_hz)
    hot_dbm = max(hot_dbm, cold_dbm + _LEAST_Y_DB)  # a very noisy unit drowns the source
    together = YFactor(cold_dbm, hot_dbm, bench.ambient_k, noise.hot_k(rf_hz, bench.ambient_k))
    second_stage = noise.receiver(if_hz, bench.calibration.through_loss_db)
    noise_k, gain_db = formulas.without_second_stage(together, second_stage)
    scatter_db = reading_db * sqrt(2 / receiver.averages) * together.y / (together.y - 1)
    _check(bench, rf_hz, noise_k, gain_db, scatter_db)

    # Each reading's error is a share of all the noise, the second stage's included.
    leverage = (together.noise_k + together.cold_k) / (noise_k + T0_K)
    second_stage_db = bench.budget.ratio_db * (together.noise_k - noise_k) / (noise_k + T0_K)
    shown_k = YFactor(
        cold_dbm, hot_dbm, bench.ambient_k, formulas.hot_temperature_k(noise.enr.at(rf_hz), 0, 0)
    ).noise_k
    return NoisePoint(
        formulas.noise_figure_db(noise_k),
        formulas.noise_figure_db(shown_k),
        hypot(_source_sigma_db(bench, noise_k), leverage * scatter_db, second_stage_db),
        gain_db,
        0.0,
    )


def by_noise_analyzer(
    bench: Bench, rfs_hz: Sequence[float], settings: NoiseAnalyzerSettings
) -> list[NoisePoint]:
    """One sweep gives both gain and noise figure, so it is kept for the step that asks second."""
    key = (tuple(rfs_hz), settings)
    if key not in bench.kept:
        bench.kept[key] = _sweep(bench, rfs_hz, settings)
    return cast(list[NoisePoint], bench.kept[key])


def enr_table(enr: Curve) -> tuple[tuple[float, float], ...]:
    return tuple((mhz * 1e6, db) for mhz, db in zip(enr.mhz, enr.db, strict=True))


def source_sigma_db(bench: Bench) -> float:
    """How well the excess noise at the unit's input is known."""
    source = bench.path.equipment.setup.station.noise_source
    enr_db = source.enr_uncertainty_db / 2 if source else 0.0
    return hypot(enr_db, bench.budget.noise_route_db, bench.budget.route_db)


def _source_sigma_db(bench: Bench, noise_k: float) -> float:
    return hypot(source_sigma_db(bench), DB_PER_RATIO * _COLD_UNCERTAINTY_K / (noise_k + T0_K))


def _sweep(bench: Bench, rfs_hz: Sequence[float], settings: NoiseAnalyzerSettings) -> list[NoisePoint]:
    noise = _calibrated(bench)
    if noise.noise_analyzer_route is None:
        raise StationFault("The noise figure analyzer is not calibrated. Run `station calibrate`.")
    sweep = NoiseSweep(
        tuple(rfs_hz),
        bench.lo_hz,
        enr_table(noise.enr),
        bench.ambient_k,
        settings.bandwidth_hz,
        settings.averages,
    )
    result = bench.path.noise_analyzer(sweep)
    scatter_db = bench.budget.noise_analyzer_db / sqrt(settings.averages)
    points = []
    for rf_hz, shown_figure_db, shown_gain_db in zip(
        rfs_hz, result.noise_figures_db.tolist(), result.gains_db.tolist(), strict=True
    ):
        before_db = noise.route.at(rf_hz)
        after_db = noise.noise_analyzer_route.at(formulas.if_frequency(rf_hz, bench.lo_hz))
        gain_db = formulas.conversion_gain_db(shown_gain_db, before_db, after_db)
        noise_k = formulas.friis_noise_k(shown_figure_db, gain_db, before_db, after_db, bench.ambient_k)
        _check(bench, rf_hz, noise_k, gain_db, scatter_db)
        sigma_db = hypot(_source_sigma_db(bench, noise_k), scatter_db)
        points.append(
            NoisePoint(
                formulas.noise_figure_db(noise_k),
                shown_figure_db,
                sigma_db,
                shown_gain_db,
                before_db + after_db,
            )
        )
    return points


def _check(bench: Bench, rf_hz: float, noise_k: float, gain_db: float, scatter_db: float) -> None:
    """Row 7 has no lower limit, so a reading that is too good to be true must be caught here."""
    if gain_db < 0 or noise_k < -bench.ambient_k / 2:  # the output vanished during one of the two readings
        raise NoOutput(rf_hz)
    tone_gain_db = bench.gains_db.get(rf_hz, gain_db)
    bench.cross_check(gain_db - tone_gain_db, scatter_db)
    if noise_k < 0 or gain_db - tone_gain_db > _IMPOSSIBLE_GAIN_DB + 4 * scatter_db:
        raise StationFault(
            "The noise readings at {mhz} MHz cannot be right. Check the noise source and its cable.",
            mhz=f"{rf_hz / 1e6:g}",
        )


def _calibrated(bench: Bench) -> NoiseCalibration:
    if bench.calibration.noise is None:
        raise StationFault("The noise source is not calibrated. Run `station calibrate`.")
    return bench.calibration.noise
