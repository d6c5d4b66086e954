"""Clause 6.8: phase noise, 10 kHz from the carrier."""

from collections.abc import Iterator
from dataclasses import replace
from math import copysign, hypot

from station.measuring.bench import Bench, Tone
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.gain import drive_carrier
from station.measuring.readings.lo import follow_lo, note_lo
from station.measuring.readings.spectrum import Level, Spectrum
from station.measuring.readings.uncertainty import FILTER_DB
from station.methods.method import Method, Planned
from station.settings.plan import PhaseNoiseStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import DB_PER_RATIO, expanded, from_db
from station.standard.reading import Point, Reading
from station.standard.table1 import PHASE_NOISE

_OFFSET_HZ = 10e3
_WORSE_OF_TWO = 1.15  # taking the worse sideband adds a bias of about half a standard deviation
_CLAUSE_RBW_HZ = 1e3
_SPUR_SIGMAS = 3
_TUNED_WITHIN_HZ = 50.0


def plan(product: Product, step: PhaseNoiseStep) -> Planned:
    return {
        Point(PHASE_NOISE, mhz): Needs(1, (mhz * 1e6,), (product.conversion.if_of(mhz * 1e6),))
        for mhz in step.rf_mhz
    }


def measure(bench: Bench, product: Product, step: PhaseNoiseStep, points: list[Point]) -> Iterator[Reading]:
    """Read the noise either side of the carrier, and put the worse side into formula 8."""
    # The clause reads a log-averaged trace, so a power-averaged reading is converted to one.
    as_the_clause_db = 0.0 if step.receiver.log_averaging else formulas.LOG_AVERAGING_DB
    for point in points:
        carrier, spectra = _read(bench, Tone(point.rf_hz, step.input_dbm), step)
        sidebands = [
            _sideband(spectrum, carrier.frequency_hz, hz, step.width_hz)
            for spectrum, hz in zip(spectra, _offsets_hz(bench), strict=True)
        ]
        upper_dbc, lower_dbc = (
            side.reading_dbm + as_the_clause_db - carrier.reading_dbm for side in sidebands
        )
        rbw_hz = spectra[0].trace.rbw_hz
        value = formulas.phase_noise_dbc_hz(max(upper_dbc, lower_dbc), rbw_hz)
        raw = {
            "upper_dbc": upper_dbc,
            "lower_dbc": lower_dbc,
            "rbw_hz": rbw_hz,
            "true_density_dbc_hz": formulas.true_density_dbc_hz(value),
        }
        worse = bench.at_output(max(sidebands, key=lambda side: side.reading_dbm), carrier.frequency_hz)
        scatter_db = hypot(_WORSE_OF_TWO * worse.scatter_db, carrier.scatter_db)
        mistuned_hz = 0.0 if spectra[0] is carrier.spectrum else bench.learnt.lo.at(bench.clock.now()).sigma
        own_dbc_hz = bench.path.equipment.analyzer.sheet.phase_noise_dbc_hz
        uncertainty_db = expanded(
            bench.uncertainty.ratio_db(carrier.frequency_hz, carrier.frequency_hz),
            FILTER_DB,
            sidebands[0].setting_db,
            DB_PER_RATIO * from_db(own_dbc_hz - raw["true_density_dbc_hz"]),  # the bench's own noise
            2 * DB_PER_RATIO * mistuned_hz / _OFFSET_HZ,  # the skirt is steep
            scatter_db,
        )
        yield Reading(point, value, uncertainty_db, raw=raw, scatter=expanded(scatter_db), trace=worse.trace)


def _offsets_hz(bench: Bench) -> tuple[float, float]:
    """Where the input's upper and lower sidebands come out, from the carrier."""
    return bench.conversion.side * _OFFSET_HZ, -bench.conversion.side * _OFFSET_HZ


def _sideband(spectrum: Spectrum, carrier_hz: float, offset_hz: float, width_hz: float) -> Level:
    """A band whose geometric middle is the offset has the offset's level, on a flat skirt or a 1/f² one."""
    if not width_hz:
        return spectrum.noise(carrier_hz + offset_hz)
    middle_hz = carrier_hz + copysign(hypot(offset_hz, width_hz / 2), offset_hz)
    band = spectrum.mean_noise(middle_hz - width_hz / 2, middle_hz + width_hz / 2)
    # The clause's filter would show a spur at the offset, which the band dilutes.
    at_hz = carrier_hz + offset_hz
    spot = spectrum.mean_noise(at_hz - _CLAUSE_RBW_HZ / 2, at_hz + _CLAUSE_RBW_HZ / 2)
    if spot.reading_dbm > band.reading_dbm + _SPUR_SIGMAS * spot.scatter_db:
        return spot
    return replace(band, reading_dbm=max(band.reading_dbm, spot.reading_dbm - 2 * spot.scatter_db))


def _read(bench: Bench, tone: Tone, step: PhaseNoiseStep) -> tuple[Level, list[Spectrum]]:
    """The carrier, and a trace for each sideband: the clause has all three on one."""
    receiver = step.receiver
    if receiver.span_hz and not step.carrier:
        room_hz = receiver.span_hz / 2 - _OFFSET_HZ - step.width_hz
        follow_lo(bench, room_hz / 5)
        bench.drive(tone)
        if_hz = bench.conversion.if_of(tone.frequency_hz)
        spectrum = bench.output_spectrum(if_hz, receiver)
        note_lo(bench, tone, carrier := bench.level_in(spectrum, if_hz), receiver)
        return carrier, [spectrum, spectrum]
    carrier = drive_carrier(
        bench, tone, step.carrier, step.carrier.span_hz / 20 if step.carrier else _TUNED_WITHIN_HZ
    )
    if step.carrier:
        note_lo(bench, tone, carrier, step.carrier)
    if step.width_hz:
        return carrier, [bench.output_spectrum(carrier.frequency_hz, receiver)] * 2
    return carrier, [bench.output_spectrum(carrier.frequency_hz + hz, receiver) for hz in _offsets_hz(bench)]


PHASE_NOISE_METHOD = Method(plan, measure)
