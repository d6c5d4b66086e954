"""Clause 6.8: phase noise, 10 kHz from the carrier."""

from collections.abc import Iterator

from station.bench.bench import Bench, Tone
from station.bench.reach import Needs
from station.methods.method import Method, Planned
from station.settings.plan import PhaseNoiseStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import PHASE_NOISE

_OFFSET_HZ = 10e3
_WORSE_OF_TWO = 1.15  # taking the worse sideband adds a bias of about half a standard deviation
_FILTER_DB = 0.05  # the noise bandwidth is a nominal figure


def plan(product: Product, step: PhaseNoiseStep) -> Planned:
    return {
        Point(PHASE_NOISE, mhz): Needs(1, (mhz * 1e6,), (mhz * 1e6 - product.lo_hz,)) for mhz in step.rf_mhz
    }


def measure(bench: Bench, product: Product, step: PhaseNoiseStep, points: list[Point]) -> Iterator[Reading]:
    """Read the noise either side of the carrier, and put the worse side into formula 8."""
    # The clause reads a log-averaged trace, so a power-averaged reading is converted to one.
    as_the_clause_db = 0.0 if step.receiver.log_averaging else formulas.LOG_AVERAGING_DB
    for point in points:
        bench.drive(Tone(point.rf_hz, step.input_dbm))
        if_hz = formulas.if_frequency(point.rf_hz, bench.lo_hz)
        spectrum = bench.output_spectrum(if_hz, step.carrier or step.receiver)
        carrier = bench.level_in(spectrum, if_hz)
        sidebands = []
        for sideband_hz in (carrier.frequency_hz + _OFFSET_HZ, carrier.frequency_hz - _OFFSET_HZ):
            if step.carrier:
                spectrum = bench.output_spectrum(sideband_hz, step.receiver)
            sidebands.append(spectrum.noise(sideband_hz))
        upper_dbc, lower_dbc = (
            side.reading_dbm + as_the_clause_db - carrier.reading_dbm for side in sidebands
        )
        rbw_hz = spectrum.trace.rbw_hz
        value = formulas.phase_noise_dbc_hz(max(upper_dbc, lower_dbc), rbw_hz)
        raw = {
            "upper_dbc": upper_dbc,
            "lower_dbc": lower_dbc,
            "rbw_hz": rbw_hz,
            "true_density_dbc_hz": formulas.true_density_dbc_hz(value),
        }
        scatter_db = _WORSE_OF_TWO * sidebands[0].scatter_db
        yield Reading(point, value, expanded(bench.budget.ratio_db, _FILTER_DB, scatter_db), raw=raw)


PHASE_NOISE_METHOD = Method(plan, measure)
