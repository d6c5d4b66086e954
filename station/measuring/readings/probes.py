"""Quick readings of what a route carries, in dB. Each is only ever compared with another of its kind."""

import numpy as np

from station.instruments.roles import Floats, Sweep
from station.measuring.bench import PILOT_DBM, QUICK_LEVEL, Bench, Tone
from station.measuring.calibration.calibration import Port
from station.measuring.equipment.self_check import bypass_loss_db
from station.measuring.equipment.suited import about_a_tone
from station.measuring.readings.noise import by_noise_analyzer, by_y_factor
from station.measuring.readings.settling import Estimate
from station.measuring.readings.spectrum import Level, Spectrum
from station.settings.plan import NoiseAnalyzerSettings, Receiver, ReturnLossStep
from station.standard.formulas import DB_PER_RATIO

_NOISE = Receiver(rbw_hz=3e6, time_s=0.01)
_FEEDTHROUGH_DBM = -6.0
_IMAGE_DBM = -20.0
_FAINT = Receiver(span_hz=30e3, rbw_hz=300, points=301, fft=True)
_FAINTEST = Receiver(span_hz=2e3, rbw_hz=30, averages=4, fft=True)  # under the generator's own noise
_NETWORK = ReturnLossStep(method="return_loss", points=41)


def tone_db(bench: Bench, rf_hz: float | None = None) -> float:
    """The unit's gain, by default in the middle of the band."""
    rf_hz = rf_hz or bench.product.band.middle_hz
    bench.drive(Tone(rf_hz, PILOT_DBM))
    return bench.output_level(bench.conversion.if_of(rf_hz), QUICK_LEVEL).dbm - PILOT_DBM


def generators_apart_db(bench: Bench, place: int) -> float:
    """The second one's gain less the first one's, at one of the band's three test frequencies."""
    rfs_hz = [mhz * 1e6 for mhz in bench.product.band.test_mhz]
    bench.drive(Tone(rfs_hz[place - 1], PILOT_DBM), Tone(rfs_hz[place], PILOT_DBM))
    second = bench.output_level(bench.conversion.if_of(rfs_hz[place]), QUICK_LEVEL)
    return second.dbm - PILOT_DBM - tone_db(bench, rfs_hz[place])


def noise_db(bench: Bench, rf_hz: float | None = None) -> Estimate:
    """Behind a narrower filter, it takes more traces to scatter as little."""
    times = round(_NOISE.rbw_hz / bench.path.equipment.analyzer.sheet.filter_hz(_NOISE.rbw_hz))
    point = by_y_factor(bench, rf_hz or bench.product.band.middle_hz, _NOISE.averaged(times))
    return Estimate(point.shown_gain_db, point.scatter_db)


def noise_analyzer_db(bench: Bench) -> Estimate:
    bench.learnt.noise_analyzer_sweeps.clear()
    (point,) = by_noise_analyzer(bench, [bench.product.band.middle_hz], NoiseAnalyzerSettings(averages=1))
    return Estimate(point.shown_gain_db, bench.uncertainty.budget.noise_analyzer_db)


def network_db(bench: Bench) -> float:
    return reflection_db(bench.output_reflection(_NETWORK)[1])


def reflection_db(reflections: Floats) -> float:
    """The rms reflection, as the decibels by which its echo could change a level."""
    return 2 * DB_PER_RATIO * float(np.sqrt(np.mean(reflections**2)))


def bypass_db(bench: Bench) -> float:
    calibration = bench.calibration
    return calibration.bypass_db["generator_1"] - bypass_loss_db(
        bench.path, "generator_1", calibration.spot_hz
    )


def leak(bench: Bench, port: Port, multiple: int) -> Level:
    ((level, _),) = bench.leakages(port, [multiple * bench.lo_hz], _FAINT)
    return level


def image(bench: Bench) -> Level:
    rf_hz = bench.product.band.hz[0]
    bench.drive(Tone(bench.conversion.image_of(rf_hz), _IMAGE_DBM))
    return bench.output_level(bench.conversion.if_of(rf_hz), _FAINT)


def feedthrough(bench: Bench) -> Level:
    """A strong tone at the lowest IF, straight through the unit. A cracked joint loses most there."""
    if_hz = bench.product.conversion.if_band_hz[0]
    bench.drive(Tone(if_hz, min(_FEEDTHROUGH_DBM, bench.most_input_dbm)))
    return bench.output_level(if_hz, about_a_tone(_FAINTEST, bench.path.equipment.analyzer))


def faintest(bench: Bench, route: str, tone: Tone) -> Level:
    """What is left of the tone's output behind an open contact, which a bare analyzer still hears."""
    path, if_hz = bench.path, bench.conversion.if_of(tone.frequency_hz)
    least_db = path.equipment.analyzer.attenuations_db[0]
    sweep = Sweep(if_hz, 100e3, 300, least_db, points=1001, averages=3, fft=True)
    trace = path.sweep(route, {"generator_1": bench.setting("generator_1", tone)}, sweep, tone.dbm)
    return Spectrum(trace, sweep).tone(if_hz, sweep.span_hz / 2)
