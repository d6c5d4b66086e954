"""A customer's requirement that is not in Table 1: the IF level that a given input level must give."""

from collections.abc import Iterator

from pydantic import Field

from station.plugins import (
    BandStep,
    Bench,
    Limit,
    Needs,
    OwnMethod,
    OwnQuantity,
    Point,
    Product,
    Reading,
    SpanReceiver,
    Tone,
    expanded,
    follow_lo,
)

IF_LEVEL = OwnQuantity(
    "if_level", unit="dBm", decimals=1, limit=Limit(low=-20), title="IF level", title_zh="中频电平"
)


class IfLevelStep(BandStep):
    """The keys of its step in a plan. `BandStep` adds `rf_mhz`, which follows the product's band."""

    input_dbm: float = Field(-45, ge=-60, le=-30)
    receiver: SpanReceiver = SpanReceiver(span_hz=1e6, rbw_hz=30e3, detector="peak")


def plan(product: Product, step: IfLevelStep) -> dict[Point, Needs]:
    """One point for each frequency, with what the bench must reach and the calibration must cover."""
    return {
        Point(IF_LEVEL, mhz): Needs(
            generators=1, drive_hz=(mhz * 1e6,), output_hz=(product.conversion.if_of(mhz * 1e6),)
        )
        for mhz in step.rf_mhz
    }


def measure(bench: Bench, product: Product, step: IfLevelStep, points: list[Point]) -> Iterator[Reading]:
    for point in points:
        follow_lo(bench, within_hz=10e3)
        if_hz = bench.conversion.if_of(point.rf_hz)
        bench.drive(Tone(point.rf_hz, step.input_dbm))
        level = bench.output_level(if_hz, step.receiver)
        uncertainty_db = expanded(bench.uncertainty.transfer_db(point.rf_hz, if_hz), level.sigma_db)
        yield Reading(point, level.dbm, uncertainty_db, raw={"input_dbm": step.input_dbm}, trace=level.trace)


METHOD = OwnMethod(quantity=IF_LEVEL, step=IfLevelStep, plan=plan, measure=measure)
