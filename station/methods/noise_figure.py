"""Clause 6.6: noise figure."""

from collections.abc import Iterator

from station.measuring.bench import Bench
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.noise import (
    by_noise_analyzer,
    by_swept_y_factor,
    by_y_factor,
    suits_noise_analyzer,
)
from station.methods.method import Method, Planned
from station.settings.plan import NoiseFigureStep, Receiver
from station.settings.product import Product
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.record import MeasuredCurve
from station.standard.table1 import NOISE_FIGURE

_THOROUGH = Receiver(rbw_hz=3e6, time_s=0.025, averages=8)  # where the noise figure analyzer cannot serve


def plan(product: Product, step: NoiseFigureStep) -> Planned:
    return {
        Point(NOISE_FIGURE, mhz): Needs(
            output_hz=(product.conversion.if_of(mhz * 1e6),),
            noise_source=step.receiver is not None,
            noise_analyzer=step.noise_analyzer is not None,
        )
        for mhz in step.rf_mhz
    }


def measure(bench: Bench, product: Product, step: NoiseFigureStep, points: list[Point]) -> Iterator[Reading]:
    """Compare the output with the noise source on and off; Friis takes out all that is not the unit."""
    rfs_hz = [point.rf_hz for point in points]
    if step.noise_analyzer and suits_noise_analyzer(bench):
        results = by_noise_analyzer(bench, rfs_hz, step.noise_analyzer)
    else:
        receiver = step.receiver or _THOROUGH
        swept = by_swept_y_factor(bench, rfs_hz, receiver.rbw_hz, step.sweep_s) if step.sweep_s else {}
        results = [swept.get(rf_hz) or by_y_factor(bench, rf_hz, receiver) for rf_hz in rfs_hz]
        if swept:
            figures_db = [each.figure_db for each in swept.values()]
            bench.learnt.noise_curve = MeasuredCurve(mhz=[hz / 1e6 for hz in swept], db=figures_db)
    for point, noise in zip(points, results, strict=True):
        yield Reading(
            point,
            noise.figure_db,
            expanded(noise.figure_sigma_db),
            raw={"shown_db": noise.shown_figure_db},
            scatter=expanded(noise.scatter_db),
            trace=noise.trace,
            seating=expanded(bench.uncertainty.seating_db("input", bench.uncertainty.noise)),
        )


NOISE_FIGURE_METHOD = Method(plan, measure)
