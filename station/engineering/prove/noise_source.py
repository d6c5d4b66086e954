"""The noise source's excess at the unit's input, against a tone whose level the power meter vouches for.

A wrong ENR or route shifts every noise figure alike, so no pad shows it. But the unit passes the tone and
the excess noise with one gain, and the analyzer reads both with one setting, so their ratio is absolute.
A pad on the input keeps the unit's own mismatch out of it.
"""

from collections.abc import Iterator, Sequence
from math import hypot, pi, sqrt
from statistics import fmean

from station.engineering.engineer import Engineer
from station.engineering.power import make_ready, powered
from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.engineering.prove.runs import measured
from station.instruments.roles import Sweep
from station.measuring.bench import Bench, NoOutput, Tone
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.interference.quiet_noise import quiet_noise
from station.measuring.readings.gain import present_gain_db
from station.measuring.readings.settling import Estimate
from station.measuring.readings.spectrum import Spectrum
from station.measuring.readings.uncertainty import FILTER_DB
from station.settings.plan import Receiver
from station.standard.formulas import DB_PER_RATIO, T0_K, from_db, mismatch_db, reflection_of_vswr, to_db
from station.standard.words import Words, say

_RECEIVER = Receiver(rbw_hz=1e6, time_s=0.05)
_TONE_DBM = -70.0  # over 30 dB above the noise in that filter, and far too weak to compress a preamplifier
_BOLTZMANN_MW = 1.380649e-20  # per hertz and kelvin


def check_noise_source(bench: Bench, guide: Engineer, pad_db: float) -> Iterator[Finding]:
    what, nest = say("The noise source's excess at the unit, against a tone"), bench.path.nest
    if not (noise := bench.calibration.noise):
        yield Unchecked(what, say("the bench has no {part}", part="noise_source"))
        return
    rfs_hz = [mhz * 1e6 for mhz in bench.product.band.sweep_mhz]
    guide.unit_with_pad(nest, bench.product, "input", pad_db)
    bench.input_pad_db = pad_db
    with measured(bench, ("supply", "frequency")):
        present_gain_db(bench, bench.product.band.middle_hz)  # by which a burst in the room is judged
        gains_db, levels = zip(*((_gain_db(bench, hz), _levels(bench, hz)) for hz in rfs_hz), strict=True)
    excess_db = fmean(
        to_db((hot.value - cold.value) / (_BOLTZMANN_MW * T0_K)) - gain_db
        for gain_db, (cold, hot) in zip(gains_db, levels, strict=True)
    )
    stated_db = fmean(to_db((noise.hot_k(hz, bench.ambient_k) - bench.ambient_k) / T0_K) for hz in rfs_hz)
    rise = _rise_db(levels)
    sigma_db = hypot(_against_tone_db(bench, pad_db), rise.sigma)
    if (whole := Checked(what, stated_db, excess_db, sigma_db, "dB", [])).holds:
        yield whole
        return
    # Only a reading without the route can tell its file from the source's table.
    guide.noise_source_on_pad(nest)
    make_ready(bench)
    with powered(bench):
        bench.path.pause(bench.product.lock_s + bench.product.lock_limit_s)
        direct = _rise_db([_levels(bench, hz) for hz in rfs_hz])
    guide.noise_source_back(nest)
    route_db, filed_db = direct.value - rise.value, fmean(map(noise.route.at, rfs_hz))
    enr_db = fmean(map(noise.enr.at, rfs_hz))
    causes = _causes(filed_db, route_db, enr_db, enr_db + excess_db - stated_db + route_db - filed_db)
    yield Checked(what, stated_db, excess_db, sigma_db, "dB", causes)
    sigma_db = hypot(_without_route_db(bench, pad_db), rise.sigma, direct.sigma)
    yield Checked(say("The loss of the noise source's route"), filed_db, route_db, sigma_db, "dB", causes)


def _causes(filed_db: float, route_db: float, table_db: float, enr_db: float) -> list[Words]:
    """What each file says, and what was found. The one that is further off comes first."""
    route = say(
        "noise_source.loss_file says {stated} dB in the band, but the route loses about {found} dB. "
        "Check its joints, measure it anew, and calibrate again.",
        stated=f"{filed_db:.2f}",
        found=f"{route_db:.2f}",
    )
    table = say(
        "noise_source.enr_file says {stated} dB in the band, but the source gives about {found} dB. "
        "Check its supply and that the table is its own, and calibrate again.",
        stated=f"{table_db:.2f}",
        found=f"{enr_db:.2f}",
    )
    tone = say(
        "The tone is wrong instead: the power sensor's factors, the generator at low levels, "
        "or the noise bandwidth of the analyzer's filter."
    )
    is_route = abs(route_db - filed_db) > abs(enr_db - table_db)
    return [route, table, tone] if is_route else [table, tone, route]


def _gain_db(bench: Bench, rf_hz: float) -> float:
    """From the input's cable to the analyzer's reading, with the settings that read the noise."""
    path, if_hz = bench.path, bench.conversion.if_of(rf_hz)
    least_db = path.equipment.analyzer.attenuations_db[0]
    sweep = Sweep(if_hz, 0, _RECEIVER.rbw_hz, least_db, time_s=0.01, points=11, preamp=True)
    outputs = {GENERATORS[0]: bench.setting(GENERATORS[0], Tone(rf_hz, _TONE_DBM))}
    at_analyzer_dbm = _TONE_DBM + max(bench.learnt.cold_gains_db.values())
    trace = path.sweep(routes.DRIVE, outputs, sweep, at_analyzer_dbm)
    return Spectrum(trace, sweep).tone(if_hz, 0).reading_dbm - _TONE_DBM


def _levels(bench: Bench, rf_hz: float) -> tuple[Estimate, Estimate]:
    """In mW/Hz at the analyzer, with the source off and on."""
    cold, hot = quiet_noise(bench, rf_hz, _RECEIVER, (False, True))
    if hot.mw <= cold.mw:
        raise NoOutput(rf_hz)
    return Estimate(cold.mw, cold.mw * cold.scatter), Estimate(hot.mw, hot.mw * hot.scatter)


def _rise_db(levels: Sequence[tuple[Estimate, Estimate]]) -> Estimate:
    """The mean of Y - 1, which goes with the excess and needs no gain."""
    shares = [
        hypot(hot.sigma, cold.sigma * hot.value / cold.value) / (hot.value - cold.value)
        for cold, hot in levels
    ]
    rise_db = fmean(to_db(hot.value / cold.value - 1) for cold, hot in levels)
    return Estimate(rise_db, DB_PER_RATIO * hypot(*shares) / len(levels))


def _against_tone_db(bench: Bench, pad_db: float) -> float:
    """The joints and relays that both signals pass cancel. The relay that parts them moves for each point."""
    known, hz = bench.uncertainty, bench.product.band.middle_hz
    budget, source = known.budget, bench.path.equipment.setup.station.noise_source
    assert source
    drive = known.drive.reflection(hz)
    apart_db = mismatch_db(hypot(drive, known.noise.reflection(hz)), _facing(bench, pad_db))
    return hypot(
        source.enr_uncertainty_db / 2,
        budget.noise_route_db,
        budget.power_meter_db,
        budget.n_mating_db,  # the sensor's
        budget.relay_db * sqrt(known.drive.relays / bench.calibration.moves),
        mismatch_db(drive, reflection_of_vswr(budget.sensor_vswr)),
        _left_of_ripple(bench) * hypot(known.source_mismatch_db(hz), apart_db),
        known.linearity_db,
        FILTER_DB,
    )


def _without_route_db(bench: Bench, pad_db: float) -> float:
    known, hz = bench.uncertainty, bench.product.band.middle_hz
    budget = known.budget
    return hypot(
        budget.noise_route_db,
        known.source_mismatch_db(hz),
        budget.n_mating_db * sqrt(2),
        budget.relay_db * sqrt(known.noise.relays),
        mismatch_db(
            hypot(known.noise.reflection(hz), reflection_of_vswr(budget.noise_source_vswr)),
            _facing(bench, pad_db),
        ),
    )


def _left_of_ripple(bench: Bench) -> float:
    """In the band's mean, of an echo that runs along a cable: the envelope of sin(x) / x."""
    low_hz, high_hz = bench.product.band.hz
    return 1 / max(pi * (high_hz - low_hz) * 2 * bench.uncertainty.budget.cable_ns * 1e-9, 1)


def _facing(bench: Bench, pad_db: float) -> float:
    """The reflection of the pad with the unit behind it."""
    known = bench.uncertainty
    return hypot(reflection_of_vswr(known.budget.attenuator_vswr), known.input_reflection / from_db(pad_db))
