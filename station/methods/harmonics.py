"""Clause 6.2: the harmonics of the IF."""

from collections.abc import Iterator
from itertools import groupby
from math import hypot, sqrt

from station.measuring.bench import Bench, Tone
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.gain import drive_carrier
from station.measuring.readings.lo import harmonic_level
from station.measuring.readings.stray import with_stray
from station.methods.method import Method, Planned
from station.settings.plan import HarmonicsStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import HARMONICS

_ORDERS = {"2nd": 2, "3rd": 3}


def plan(product: Product, step: HarmonicsStep) -> Planned:
    return {
        Point(HARMONICS, mhz, label): Needs(1, (mhz * 1e6,), (if_hz, order * if_hz))
        for mhz in step.rf_mhz
        for if_hz in [product.conversion.if_of(mhz * 1e6)]
        for label, order in _ORDERS.items()
    }


def measure(bench: Bench, product: Product, step: HarmonicsStep, points: list[Point]) -> Iterator[Reading]:
    """Read the fundamental, then twice and three times its frequency."""
    known = bench.uncertainty
    for rf_hz, its_points in groupby(points, lambda point: point.rf_hz):
        tone = Tone(rf_hz, step.input_dbm)
        fundamental = drive_carrier(bench, tone, step.carrier, step.receiver.span_hz / 20)
        for point in its_points:
            order = _ORDERS[str(point.label)]
            receiver = step.third if order == 3 and step.third else step.receiver
            harmonic, stray_db = harmonic_level(bench, tone, order, receiver), 0.0
            if order == 2:
                harmonic, stray_db = with_stray(harmonic, fundamental.dbm + known.generator_harmonic_dbc)
            value_dbc = harmonic.dbm - fundamental.dbm
            seen_dbc = harmonic.reading_dbm - fundamental.reading_dbm  # the route loses more of the harmonic
            mixer_dbm = fundamental.reading_dbm - harmonic.attenuation_db
            own_dbc = mixer_dbm - known.shi_dbm if order == 2 else 2 * (mixer_dbm - known.toi_dbm)
            scatter_db = hypot(fundamental.scatter_db, harmonic.scatter_db)
            uncertainty_db = expanded(
                known.ratio_db(fundamental.frequency_hz, harmonic.frequency_hz),
                (order - 1) * known.input_db(rf_hz),  # a harmonic rises faster than its input
                harmonic.setting_db,
                stray_db,
                # Both harmonics come from one tone, so their phase is fixed, and may be the worst.
                sqrt(2) * formulas.interference_db(own_dbc - seen_dbc),
                scatter_db,
            )
            raw = {
                "fundamental_dbm": fundamental.dbm,
                "harmonic_dbm": harmonic.dbm,
                "if_mhz": harmonic.frequency_hz / 1e6,
            }
            yield Reading(
                point,
                value_dbc,
                uncertainty_db,
                harmonic.in_noise,
                raw,
                scatter=expanded(scatter_db),
                tone=("output", harmonic.frequency_hz, harmonic.dbm),
                trace=harmonic.trace,
                seating=expanded((order - 1) * known.input_seating_db),
                allowance=harmonic.allowance_db,
            )


HARMONICS_METHOD = Method(plan, measure)
