"""Clauses 6.3 and 6.4: IF rejection and image rejection, which differ only in what is driven."""

from collections.abc import Iterator
from math import hypot

from station.measuring.bench import Bench, Tone
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.gain import cold_gain_db, present_gain_db
from station.measuring.readings.lo import follow_lo
from station.measuring.readings.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import RejectionStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.conversion import Conversion
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import QUANTITIES

_UNWANTED_HZ = {"if_rejection": Conversion.if_of, "image_rejection": Conversion.image_of}


def plan(product: Product, step: RejectionStep) -> Planned:
    return {
        Point(QUANTITIES[step.method], mhz): Needs(
            1,
            (_UNWANTED_HZ[step.method](product.conversion, mhz * 1e6), mhz * 1e6),
            (product.conversion.if_of(mhz * 1e6),),
        )
        for mhz in step.rf_mhz
    }


def measure(bench: Bench, product: Product, step: RejectionStep, points: list[Point]) -> Iterator[Reading]:
    """Drive the IF, or the image, of each band edge and see what reaches the IF output."""
    for point in points:
        gain_db, cold = present_gain_db(bench, point.rf_hz), cold_gain_db(bench)
        if step.method == "image_rejection":  # the IF comes straight through, wherever the LO is
            follow_lo(bench, step.receiver.span_hz / 20)
        unwanted_hz = _UNWANTED_HZ[step.method](bench.conversion, point.rf_hz)
        bench.drive(tone := Tone(unwanted_hz, step.input_dbm))
        leak = bench.output_level(bench.conversion.if_of(point.rf_hz), step.receiver)
        clause_db = formulas.rejection_db(step.input_dbm, leak.dbm)
        raw = {
            "input_mhz": unwanted_hz / 1e6,
            "input_dbm": step.input_dbm,
            "reading_dbm": leak.reading_dbm,
            "path_loss_db": leak.loss_db,
            "clause_db": clause_db,
            "gain_relative_db": clause_db + gain_db,
        }
        value_db = clause_db if product.rejection == "clause" else clause_db + gain_db
        uncertainty_db = expanded(
            bench.uncertainty.transfer_db(unwanted_hz, leak.frequency_hz),
            hypot(cold.value, cold.sigma),  # what gets through may or may not share the unit's gain
            leak.sigma_db,
        )
        yield Reading(
            point,
            value_db,
            uncertainty_db,
            leak.in_noise,
            raw,
            scatter=expanded(leak.scatter_db),
            tone=("output", leak.frequency_hz, leak.dbm),
            trace=leak.trace,
            seating=expanded(bench.uncertainty.transfer_seating_db),
            allowance=leak.allowance_db,
        )
        if step.method == "if_rejection":
            _witness_feedthrough(bench, tone, leak)


def _witness_feedthrough(bench: Bench, tone: Tone, leak: Level) -> None:
    """The most that came through. A loss at the IF would not move a bound, so this is what was seen."""
    if leak.in_noise and (spectrum := leak.spectrum):
        leak = spectrum.tone(tone.frequency_hz, 0, driven=True).behind(leak.loss_db)
    seen_db, witnesses = leak.dbm - leak.allowance_db - tone.dbm, bench.learnt.witnesses
    witnesses["feedthrough"] = max(witnesses.get("feedthrough", seen_db), seen_db)


REJECTION_METHOD = Method(plan, measure)
