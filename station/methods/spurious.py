"""Row 14: the search for spurious outputs, for which the standard gives no method."""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot, inf

import numpy as np
from numpy.typing import NDArray

from station.instruments.roles import Floats
from station.measuring.bench import Bench, Tone
from station.measuring.equipment.range_check import Needs
from station.measuring.readings import spurs
from station.measuring.readings.bench_spurs import MOST_NEW, BenchSpurs
from station.measuring.readings.gain import drive_carrier
from station.measuring.readings.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import SpuriousStep
from station.settings.product import Product
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import SPURIOUS

_LEFT_OUT_HZ = 1e6  # either side of the tone
_TONE_WITHIN_HZ = 2e3
_BOUND_SCATTER_DB = 0.35
_MAY_FAIL_DB = 1.0  # below the limit, with its scatter: more than the rest of the guard band


def plan(product: Product, step: SpuriousStep) -> Planned:
    point = Point(SPURIOUS, product.band.middle_mhz)
    return {point: Needs(1, (point.rf_hz,), product.conversion.if_band_hz)}


def measure(bench: Bench, product: Product, step: SpuriousStep, points: list[Point]) -> Iterator[Reading]:
    """Search the IF band, and measure the highest peaks again narrowly, so that noise is never a spur."""
    (point,) = points
    fundamental = drive_carrier(bench, Tone(point.rf_hz, step.input_dbm), None, _TONE_WITHIN_HZ)
    limit_dbm = fundamental.dbm + (product.limit(SPURIOUS).high or 0.0)
    own = BenchSpurs(bench, point.rf_hz, fundamental, limit_dbm)
    worst = _worst(bench, fundamental.frequency_hz, limit_dbm, own, step)
    scatter_db = hypot(fundamental.scatter_db, _BOUND_SCATTER_DB if worst.in_noise else worst.scatter_db)
    uncertainty_db = expanded(
        bench.uncertainty.ratio_db(fundamental.frequency_hz, worst.frequency_hz),
        bench.uncertainty.input_db(point.rf_hz),  # a spur need not rise with its input
        worst.setting_db,
        scatter_db,
    )
    raw = {"fundamental_dbm": fundamental.dbm, "spur_dbm": worst.dbm, "if_mhz": worst.frequency_hz / 1e6}
    yield Reading(
        point,
        worst.dbm - fundamental.dbm,
        uncertainty_db,
        worst.in_noise,
        raw,
        scatter=expanded(scatter_db),
        tone=("output", worst.frequency_hz, worst.dbm),
        trace=worst.trace,
        allowance=worst.allowance_db,
    )


def _worst(bench: Bench, tone_hz: float, limit_dbm: float, own: BenchSpurs, step: SpuriousStep) -> Level:
    """The highest of the peaks that were measured again, and of the bound on all the rest."""
    low_hz, high_hz = bench.conversion.if_band_hz

    def allowed(hz: Floats) -> NDArray[np.bool_]:
        return (abs(hz - tone_hz) > 0.999 * _LEFT_OUT_HZ) & (low_hz - 1 <= hz) & (hz <= high_hz + 1)

    count = 2 * (step.candidates + len(own.known) + MOST_NEW) + 1  # one on a boundary shows in two traces
    began, worst = bench.clock.now(), list[Level]()
    for spectra in spurs.search(bench, low_hz, high_hz, step.search):
        nearest = min(spectra, key=lambda each: abs(each.sweep.center_hz - tone_hz))
        if abs(nearest.sweep.center_hz - tone_hz) <= nearest.sweep.span_hz / 2:
            bench.level_in(nearest, tone_hz)  # a search that cannot find the tone proves nothing
        peaks = spurs.peaks(bench, spectra, allowed, count if step.receiver else 1, began)
        worst += _measured(bench, peaks, allowed, limit_dbm, own, step)
        began = bench.clock.now()
    return max(worst, key=lambda level: level.dbm)


def _measured(
    bench: Bench,
    peaks: list[spurs.Peak],
    allowed: spurs.Allowed,
    limit_dbm: float,
    own: BenchSpurs,
    step: SpuriousStep,
) -> list[Level]:
    """The highest peaks as they read narrowly, and the next one's bound."""
    least_dbm = -inf if step.within_db is None else limit_dbm - step.within_db
    again: list[Level] = []
    while step.receiver and peaks and len(again) < step.candidates and peaks[0].level.dbm > least_dbm:
        peak, beside = peaks[0], list[spurs.Peak]()
        if own.near(peak.level.frequency_hz, 1.5 * peak.within_hz) and not peak.is_sifted:
            beside, levels = spurs.sifted(bench, peak, allowed, step.receiver, own.known, least_dbm)
        else:
            levels = [spurs.followed(bench, peak, allowed, step.receiver, own.known)]
        is_open = all(level.in_noise or level.dbm < limit_dbm for level in again)
        if is_open and any(_may_fail(level, limit_dbm) and own.learn(level) for level in levels):
            peaks[0] = replace(peak, is_sifted=False)
            continue
        again += levels
        least_dbm = max([least_dbm, *(level.dbm for level in levels)])
        others = [it for it in peaks if abs(it.level.frequency_hz - peak.level.frequency_hz) > peak.within_hz]
        peaks = sorted(others + beside, key=lambda it: -it.level.dbm)
    return [*again, *(peak.level for peak in peaks[:1])]


def _may_fail(level: Level, limit_dbm: float) -> bool:
    return not level.in_noise and level.dbm + 2 * level.scatter_db > limit_dbm - _MAY_FAIL_DB


SPURIOUS_METHOD = Method(plan, measure)
