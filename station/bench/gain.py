"""Conversion gain at the unit's ports, as formula 7 lays it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from typing import cast

from station.bench import noise, routes
from station.bench.bench import Bench, Tone
from station.bench.reach import Needs
from station.bench.spectrum import Level
from station.settings.plan import GainProbe, Receiver
from station.standard import formulas

QUICK_LEVEL = Receiver(rbw_hz=300e3, time_s=0.001, points=11)
_LINEAR_INPUT_DBM = -45.0


@dataclass(frozen=True)
class Gain:
    terms: dict[str, float]  # the gain shown, and the losses that formula 7 adds
    sigma_db: float
    scatter_db: float  # the share of sigma that differs from one frequency to the next

    @property
    def db(self) -> float:
        return formulas.conversion_gain_db(*self.terms.values())


def gain_needs(rfs_hz: Sequence[float], lo_hz: float, probe: GainProbe) -> Needs:
    ifs_hz = tuple(rf_hz - lo_hz for rf_hz in rfs_hz)
    if probe.noise_analyzer:
        return Needs(output_hz=ifs_hz, noise_analyzer=True)
    return Needs(1, tuple(rfs_hz), ifs_hz)


def gains(bench: Bench, rfs_hz: Sequence[float], probe: GainProbe) -> list[Gain]:
    if probe.noise_analyzer is None:
        return [tone_gain(bench, rf_hz, probe.input_dbm, probe.receiver or QUICK_LEVEL) for rf_hz in rfs_hz]
    budget = bench.budget
    scatter_db = hypot(
        budget.noise_analyzer_db / sqrt(probe.noise_analyzer.averages), budget.calibration_point_db
    )
    # The source's error counts at the RF and, through the route's calibration, at the IF.
    sigma_db = hypot(sqrt(2) * noise.source_sigma_db(bench), scatter_db)
    return [
        _gain(bench, rf_hz, point.shown_gain_db, point.loss_db, sigma_db, scatter_db)
        for rf_hz, point in zip(
            rfs_hz, noise.by_noise_analyzer(bench, rfs_hz, probe.noise_analyzer), strict=True
        )
    ]


def tone_gain(
    bench: Bench, rf_hz: float, input_dbm: float = _LINEAR_INPUT_DBM, receiver: Receiver = QUICK_LEVEL
) -> Gain:
    """A reading serves again until a relay moves, after which it would not match its neighbours."""
    if not bench.path.is_on(routes.DRIVE) or (rf_hz, input_dbm, receiver, bench.path.moves) not in bench.kept:
        bench.drive(Tone(rf_hz, input_dbm))
        output = bench.output_level(formulas.if_frequency(rf_hz, bench.lo_hz), receiver)
        budget = bench.budget
        scatter_db = hypot(budget.reading_db, output.scatter_db, sqrt(2) * budget.calibration_point_db)
        sigma_db = hypot(budget.transfer_db, scatter_db)
        gain = _gain(bench, rf_hz, output.reading_dbm - input_dbm, output.loss_db, sigma_db, scatter_db)
        bench.kept[rf_hz, input_dbm, receiver, bench.path.moves] = gain
    return cast(Gain, bench.kept[rf_hz, input_dbm, receiver, bench.path.moves])


def known_gain_db(bench: Bench, rf_hz: float) -> float:
    return bench.gains_db[rf_hz] if rf_hz in bench.gains_db else tone_gain(bench, rf_hz).db


def drive_carrier(bench: Bench, tone: Tone, receiver: Receiver | None) -> Level:
    """Drive the tone, and give its output: read, or without a receiver known from the gain and the LO."""
    if_hz = formulas.if_frequency(tone.frequency_hz, bench.lo_hz)
    if receiver:
        bench.drive(tone)
        return bench.output_level(if_hz, receiver)
    output_dbm = tone.dbm + known_gain_db(bench, tone.frequency_hz)
    bench.drive(tone)
    loss_db = bench.calibration.output.at(if_hz)
    return Level(if_hz, output_dbm - loss_db, bench.budget.route_db, loss_db=loss_db)


def _gain(
    bench: Bench, rf_hz: float, shown_db: float, loss_db: float, sigma_db: float, scatter_db: float
) -> Gain:
    """The route's loss is calibrated whole; what the inserter and pad do not explain is the fixture's."""
    parts: dict[str, float] = {}
    if accessories := bench.calibration.accessories:
        for name, curve in (("inserter_db", accessories.inserter), ("pad_db", accessories.pad)):
            if (db := curve.get(formulas.if_frequency(rf_hz, bench.lo_hz))) is not None:
                parts[name] = db
    gain = Gain(
        {"shown_db": shown_db, **parts, "fixture_db": loss_db - sum(parts.values())}, sigma_db, scatter_db
    )
    bench.gains_db[rf_hz] = gain.db
    return gain
