"""Gain and noise figure at the unit's ports, by the spectrum analyzer or the noise figure analyzer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import hypot, sqrt
from statistics import fmean

from station.instruments.roles import NoiseSweep
from station.measuring.bench import Bench, NoOutput
from station.measuring.calibration.calibration import NoiseCalibration
from station.measuring.equipment import ways
from station.measuring.interference.bursts import Quiet
from station.measuring.interference.quiet_noise import is_silent, quiet_noise
from station.measuring.interference.swept_noise import SweptNoise, swept_noise
from station.measuring.learnt import NoiseAnalyzerSweep, NoisePoint
from station.measuring.readings.traces import thinned
from station.settings.plan import NoiseAnalyzerSettings, Receiver
from station.standard import formulas
from station.standard.curve import Curve
from station.standard.errors import StationFault
from station.standard.formulas import DB_PER_RATIO, NOISE_BANDWIDTH, T0_K, YFactor, to_db
from station.standard.record import StoredTrace
from station.standard.words import say

_LEAST_Y_DB = 0.05
_VAGUE_DB = 1.0  # a greater scatter is too lopsided in decibels to prove anything
_VANISHED_DB = 0.5  # a fall between readings that only a lost output explains
_IMPOSSIBLE_GAIN_DB = 1.5  # above the gain that a tone showed
_COLD_UNCERTAINTY_K = 2.0
_SWEPT_SHAPE_DB = 0.02  # a sweep blurs the bends of the curves a little
_PEAK_SCATTERS = 2.0  # a lower rise may be noise
_SECOND_STAGE_DB = 0.04  # its calibration, and the change of its noise with what it faces


def by_y_factor(bench: Bench, rf_hz: float, receiver: Receiver) -> NoisePoint:
    # Off and on take turns, so that the averages also cover what changes from sweep to sweep.
    readings = quiet_noise(bench, rf_hz, receiver, (False, True) * receiver.averages)
    readings_dbm = [to_db(each.mw) for each in readings]
    colds_dbm, hots_dbm = readings_dbm[::2], readings_dbm[1::2]
    reading_db = _reading_db(bench, [each.scatter for each in readings])
    if max(max(colds_dbm) - min(colds_dbm), max(hots_dbm) - min(hots_dbm)) > _VANISHED_DB + 8 * reading_db:
        raise NoOutput(rf_hz)
    point = _noise_point(
        bench, rf_hz, fmean(colds_dbm), fmean(hots_dbm), reading_db / sqrt(receiver.averages)
    )
    bench.carried(ways.NOISE, rf_hz, point.shown_gain_db, point.scatter_db)
    return replace(point, trace=partial(_hot_and_cold, bench, bench.conversion.if_of(rf_hz), *readings[-2:]))


def by_swept_y_factor(
    bench: Bench, rfs_hz: Sequence[float], rbw_hz: float, time_s: float
) -> dict[float, NoisePoint]:
    """From one sweep with the source off and one with it on: those that they can tell, and some between."""
    between_hz = [(low + high) / 2 for low, high in pairwise(sorted(rfs_hz))]
    if not (sweeps := swept_noise(bench, min(rfs_hz), max(rfs_hz), rbw_hz, time_s)):
        return {}
    (cold, hot), points = sweeps, {}
    for rf_hz in sorted([*rfs_hz, *between_hz]):
        if_hz = bench.conversion.if_of(rf_hz)
        if (off := cold.quiet(if_hz)) and (on := hot.quiet(if_hz)):
            reading_db = hypot(_reading_db(bench, [off[1], on[1]]), _SWEPT_SHAPE_DB)
            point = _noise_point(bench, rf_hz, to_db(off[0]), to_db(on[0]), reading_db)
            points[rf_hz] = replace(point, trace=partial(_swept_hot_and_cold, bench, if_hz, cold, hot, on[0]))
    return doubting_peaks(points)


def doubting_peaks(points: dict[float, NoisePoint]) -> dict[float, NoisePoint]:
    """A sweep blunts a sharp peak, by up to twice what is left of it over its neighbours."""
    doubted, in_order = dict(points), list(points.values())
    for place, (rf_hz, point) in enumerate(points.items()):
        beside = in_order[max(place - 1, 0) : place] + in_order[place + 1 : place + 2]
        rise_db = point.figure_db - fmean(each.figure_db for each in beside or [point])
        if rise_db > _PEAK_SCATTERS * point.scatter_db:
            blunted_db = rise_db * 2 / 3  # a standard deviation
            doubted[rf_hz] = replace(
                point,
                figure_sigma_db=hypot(point.figure_sigma_db, blunted_db),
                scatter_db=hypot(point.scatter_db, blunted_db),
            )
    return doubted


def _reading_db(bench: Bench, scatters: Sequence[float]) -> float:
    return hypot(
        DB_PER_RATIO * sqrt(fmean(each**2 for each in scatters)), bench.uncertainty.budget.reading_db
    )


def _noise_point(
    bench: Bench, rf_hz: float, cold_dbm: float, hot_dbm: float, reading_db: float
) -> NoisePoint:
    """From the noise densities at the analyzer, each known to `reading_db`."""
    noise, if_hz = _calibrated(bench), bench.conversion.if_of(rf_hz)
    budget, cold_dbm, hot_dbm = bench.uncertainty.budget, cold_dbm - bench.drift_db, hot_dbm - bench.drift_db
    if cold_dbm - hot_dbm > _VANISHED_DB + 8 * reading_db:
        raise NoOutput(rf_hz)
    hot_dbm = max(hot_dbm, cold_dbm + _LEAST_Y_DB)  # a very noisy unit drowns the source
    together = YFactor(cold_dbm, hot_dbm, bench.ambient_k, noise.hot_k(rf_hz, bench.ambient_k))
    second_stage = noise.receiver(if_hz, bench.calibration.through_loss_db)
    noise_k, gain_db = formulas.without_second_stage(together, second_stage)
    y_scatter_db = reading_db * sqrt(2) * together.y / (together.y - 1)
    # Each reading's error is a share of all the noise, the second stage's included.
    second_stage_k = (
        hypot(_SECOND_STAGE_DB, bench.uncertainty.drift.sigma) / DB_PER_RATIO * (together.noise_k - noise_k)
    )
    if -3 * second_stage_k < noise_k < 0:  # a unit with hardly any gain is lost in the analyzer's noise
        noise_k = 0.0
    # Behind an attenuator the source hardly shows at the analyzer, so that gain is rough. The figure is not.
    _check(bench, rf_hz, noise_k, gain_db, hypot(y_scatter_db, 2 * budget.reading_db / (second_stage.y - 1)))
    scatter_db = y_scatter_db * (together.noise_k + together.cold_k) / (noise_k + T0_K)
    second_stage_db = DB_PER_RATIO * second_stage_k / (noise_k + T0_K)
    shown_k = YFactor(
        cold_dbm, hot_dbm, bench.ambient_k, formulas.hot_temperature_k(noise.enr.at(rf_hz), 0, 0)
    ).noise_k
    return NoisePoint(
        formulas.noise_figure_db(noise_k),
        formulas.noise_figure_db(shown_k),
        hypot(_source_sigma_db(bench, rf_hz, noise_k), scatter_db, second_stage_db),
        scatter_db,
        gain_db,
        0.0,
    )


def _hot_and_cold(bench: Bench, if_hz: float, cold: Quiet, hot: Quiet) -> StoredTrace:
    """One pair of the traces behind a noise figure, at the unit's output."""
    to_port_db = bench.calibration.output.at(if_hz) - bench.drift_db
    return StoredTrace(
        axis="ms",
        start=0.0,
        stop=round(hot.trace.time_s * 1e3, 6),
        dbm=thinned(hot.trace.levels_dbm + to_port_db),
        cold_dbm=thinned(cold.trace.levels_dbm + to_port_db),
        rbw_hz=round(hot.trace.noise_bandwidth_hz / NOISE_BANDWIDTH, 3),
        at_mhz=round(if_hz / 1e6, 6),
        at_dbm=round(to_db(hot.mw * hot.trace.noise_bandwidth_hz) + to_port_db, 2),
    )


def _swept_hot_and_cold(
    bench: Bench, if_hz: float, cold: SweptNoise, hot: SweptNoise, hot_mw_hz: float
) -> StoredTrace:
    to_port_db, trace = bench.calibration.output.at(if_hz) - bench.drift_db, hot.trace
    start, stop = (trace.frequencies_hz[[0, -1]] / 1e6).tolist()
    return StoredTrace(
        axis="mhz",
        start=round(start, 6),
        stop=round(stop, 6),
        dbm=thinned(trace.levels_dbm + to_port_db),
        cold_dbm=thinned(cold.trace.levels_dbm + to_port_db),
        rbw_hz=round(trace.rbw_hz, 3),
        at_mhz=round(if_hz / 1e6, 6),
        at_dbm=round(to_db(hot_mw_hz * NOISE_BANDWIDTH * trace.rbw_hz) + to_port_db, 2),
    )


def suits_noise_analyzer(bench: Bench) -> bool:
    """It takes the mean of whatever is on the air, and so cannot read between bursts."""
    if bench.learnt.hears_bursts is None:
        bench.learnt.hears_bursts = not is_silent(bench)
    return not bench.learnt.hears_bursts


def by_noise_analyzer(
    bench: Bench, rfs_hz: Sequence[float], settings: NoiseAnalyzerSettings
) -> list[NoisePoint]:
    for sweep in bench.learnt.noise_analyzer_sweeps:
        if (sweep.rfs_hz, sweep.settings) == (tuple(rfs_hz), settings):
            return sweep.points
    points = _sweep(bench, rfs_hz, settings)
    bench.learnt.noise_analyzer_sweeps.append(NoiseAnalyzerSweep(tuple(rfs_hz), settings, points))
    return points


def enr_table(enr: Curve) -> tuple[tuple[float, float], ...]:
    return tuple((mhz * 1e6, db) for mhz, db in zip(enr.mhz, enr.db, strict=True))


def _source_sigma_db(bench: Bench, rf_hz: float, noise_k: float) -> float:
    return hypot(
        bench.uncertainty.excess_noise_db(rf_hz),
        bench.uncertainty.source_match_db(rf_hz, 1 + noise_k / T0_K),
        DB_PER_RATIO * _COLD_UNCERTAINTY_K / (noise_k + T0_K),
    )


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
    scatter_db = bench.uncertainty.budget.noise_analyzer_db / sqrt(settings.averages)
    points = []
    for rf_hz, shown_figure_db, shown_gain_db in zip(
        rfs_hz, result.noise_figures_db.tolist(), result.gains_db.tolist(), strict=True
    ):
        before_db = noise.route.at(rf_hz)
        after_db = noise.noise_analyzer_route.at(bench.conversion.if_of(rf_hz))
        gain_db = formulas.conversion_gain_db(shown_gain_db, before_db, after_db)
        noise_k = formulas.friis_noise_k(shown_figure_db, gain_db, before_db, after_db, bench.ambient_k)
        _check(bench, rf_hz, noise_k, gain_db, scatter_db)
        sigma_db = hypot(_source_sigma_db(bench, rf_hz, noise_k), scatter_db)
        points.append(
            NoisePoint(
                formulas.noise_figure_db(noise_k),
                shown_figure_db,
                sigma_db,
                scatter_db,
                shown_gain_db,
                before_db + after_db,
            )
        )
    return points


def _check(bench: Bench, rf_hz: float, noise_k: float, gain_db: float, scatter_db: float) -> None:
    """Row 7 has no lower limit, so a reading that is too good to be true must be caught here."""
    if gain_db < 0 or noise_k < -bench.ambient_k / 2:  # the output vanished during one of the two readings
        raise NoOutput(rf_hz)
    tone_gain_db = bench.learnt.cold_gains_db.get(rf_hz, gain_db)
    scatter_db = hypot(scatter_db, bench.uncertainty.sources_apart_db(rf_hz))
    is_clear = scatter_db < _VAGUE_DB  # a very noisy unit hardly shows the source
    if is_clear and rf_hz in bench.learnt.cold_gains_db:
        bench.cross_check(ways.SOURCES_APART, gain_db - tone_gain_db, scatter_db)
    if noise_k < 0 or (is_clear and gain_db - tone_gain_db > _IMPOSSIBLE_GAIN_DB + 4 * scatter_db):
        what = say("The noise readings at {mhz} MHz cannot be right.", mhz=f"{rf_hz / 1e6:g}")
        raise bench.fault(what, ways.Evidence([ways.SOURCES_APART]))


def _calibrated(bench: Bench) -> NoiseCalibration:
    if bench.calibration.noise is None:
        raise StationFault("The noise source is not calibrated. Run `station calibrate`.")
    return bench.calibration.noise
