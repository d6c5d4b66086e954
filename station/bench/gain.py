"""Conversion gain at the unit's ports, as formula 7 lays it out."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp, hypot, sqrt
from typing import cast

from station.bench import noise, routes
from station.bench.bench import Bench, Tone
from station.bench.lo import follow_lo
from station.bench.reach import Needs
from station.bench.settling import Estimate
from station.bench.spectrum import Level
from station.settings.plan import GainProbe, Receiver
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import LazyTrace, Point, Reading

QUICK_LEVEL = Receiver(rbw_hz=300e3, time_s=0.001, points=11)
_LINEAR_INPUT_DBM = -45.0
_CARRIER_WITHIN_HZ = 50.0


@dataclass(frozen=True)
class Gain:
    terms: dict[str, float]  # the gain shown, and what formula 7 and the unit's warming add
    sigma_db: float
    scatter_db: float  # the share of sigma that differs from one reading to the next
    trace: LazyTrace | None = None

    @property
    def db(self) -> float:
        return formulas.conversion_gain_db(*self.terms.values())


def gain_needs(rfs_hz: Sequence[float], lo_hz: float, probe: GainProbe) -> Needs:
    ifs_hz = tuple(rf_hz - lo_hz for rf_hz in rfs_hz)
    if probe.noise_analyzer:
        return Needs(output_hz=ifs_hz, noise_analyzer=True)
    return Needs(1, tuple(rfs_hz), ifs_hz)


def gains(bench: Bench, rfs_hz: Sequence[float], probe: GainProbe) -> list[Gain]:
    if probe.noise_analyzer is None or not noise.suits_noise_analyzer(bench):
        return [tone_gain(bench, rf_hz, probe.input_dbm, probe.receiver or QUICK_LEVEL) for rf_hz in rfs_hz]
    budget = bench.uncertainty.budget
    scatter_db = hypot(
        budget.noise_analyzer_db / sqrt(probe.noise_analyzer.averages), budget.calibration_point_db
    )
    found = []
    for rf_hz, point in zip(
        rfs_hz, noise.by_noise_analyzer(bench, rfs_hz, probe.noise_analyzer), strict=True
    ):
        bench_db = bench.uncertainty.noise_gain_db(rf_hz, formulas.if_frequency(rf_hz, bench.lo_hz))
        found.append(_gain(bench, rf_hz, point.shown_gain_db, point.loss_db, bench_db, scatter_db))
    return found


def flatness(bench: Bench, point: Point, rfs_hz: Sequence[float], sweep: Sequence[Gain]) -> Reading:
    """Half the spread of the gains. What is common to them all cancels."""
    gains_db, scatter_db = [gain.db for gain in sweep], sweep[0].scatter_db
    if_hz = formulas.if_frequency(rfs_hz[0], bench.lo_hz)
    sigma_db = bench.uncertainty.flatness_db(rfs_hz, if_hz, gains_db, scatter_db)
    return Reading(point, formulas.flatness_db(gains_db), expanded(sigma_db), scatter=expanded(scatter_db))


def cold_gain_db(bench: Bench) -> Estimate:
    """How much higher the gain is now than it will be when the unit is warm."""
    cold = bench.product.cold
    left = exp(-(time.monotonic() - bench.path.powered_at) / cold.gain_slowest_s)
    return Estimate(cold.gain_db * left, cold.gain_spread_db * left)


def tone_gain(
    bench: Bench, rf_hz: float, input_dbm: float = _LINEAR_INPUT_DBM, receiver: Receiver = QUICK_LEVEL
) -> Gain:
    """A reading serves again until a relay moves, after which it would not match its neighbours."""
    if not bench.path.is_on(routes.DRIVE) or (rf_hz, input_dbm, receiver, bench.path.moves) not in bench.kept:
        bench.drive(Tone(rf_hz, input_dbm))
        if_hz, budget = formulas.if_frequency(rf_hz, bench.lo_hz), bench.uncertainty.budget
        output = bench.output_level(if_hz, receiver)
        scatter_db = hypot(budget.reading_db, output.scatter_db, sqrt(2) * budget.calibration_point_db)
        bench_db = hypot(bench.uncertainty.transfer_db(rf_hz, if_hz), output.setting_db)
        gain = _gain(bench, rf_hz, output.reading_dbm - input_dbm, output.loss_db, bench_db, scatter_db)
        bench.kept[rf_hz, input_dbm, receiver, bench.path.moves] = replace(gain, trace=output.trace)
    return cast(Gain, bench.kept[rf_hz, input_dbm, receiver, bench.path.moves])


def known_gain_db(bench: Bench, rf_hz: float) -> float:
    return bench.gains_db[rf_hz] if rf_hz in bench.gains_db else tone_gain(bench, rf_hz).db


def drive_carrier(bench: Bench, tone: Tone, receiver: Receiver | None) -> Level:
    """Drive the tone, and give its output: read, or without a receiver known from the gain and the LO."""
    follow_lo(bench, _CARRIER_WITHIN_HZ)
    if_hz = formulas.if_frequency(tone.frequency_hz, bench.lo_hz)
    if receiver:
        bench.drive(tone)
        return bench.output_level(if_hz, receiver)
    output_dbm = tone.dbm + known_gain_db(bench, tone.frequency_hz)
    bench.drive(tone)
    loss_db = bench.calibration.output.at(if_hz)
    return Level(if_hz, output_dbm - loss_db, bench.uncertainty.moves_db, loss_db=loss_db)


def _gain(
    bench: Bench, rf_hz: float, shown_db: float, loss_db: float, bench_db: float, scatter_db: float
) -> Gain:
    """The route's loss is calibrated whole; what the inserter and pad do not explain is the fixture's."""
    parts: dict[str, float] = {}
    if accessories := bench.calibration.accessories:
        for name, curve in (("inserter_db", accessories.inserter), ("pad_db", accessories.pad)):
            if (db := curve.get(formulas.if_frequency(rf_hz, bench.lo_hz))) is not None:
                parts[name] = db
    terms = {"shown_db": shown_db, **parts, "fixture_db": loss_db - sum(parts.values())}
    bench.gains_db[rf_hz] = shown_db + loss_db
    cold = cold_gain_db(bench)
    if bench.product.cold.gain_db:
        terms["warming_db"] = -cold.value
    return Gain(terms, hypot(bench_db, scatter_db, cold.sigma), scatter_db)
