"""Clause 6.11: the output's return loss and VSWR."""

from collections.abc import Iterator

import numpy as np

from station.bench.bench import Bench
from station.bench.reach import Needs
from station.methods.method import Method, Planned
from station.settings.plan import ReturnLossStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import OUTPUT_RETURN_LOSS

_KEPT_POINTS = 41  # enough to plot
_BELIEVABLE = (1e-4, 0.9999)


def plan(product: Product, step: ReturnLossStep) -> Planned:
    return {Point(OUTPUT_RETURN_LOSS): Needs(network_analyzer=True)}


def measure(bench: Bench, product: Product, step: ReturnLossStep, points: list[Point]) -> Iterator[Reading]:
    """Sweep 110-750 MHz with the unit powered; the largest reflection is the result."""
    frequencies_hz, reflections = bench.output_reflection(step)
    reflections = np.clip(reflections, *_BELIEVABLE)
    worst = int(np.argmax(reflections))
    value_db = formulas.return_loss_db(reflections[worst])
    bench.uncertainty.output_reflection = float(np.sqrt(np.mean(reflections**2)))
    share = min(expanded(bench.uncertainty.reflection_error(reflections[worst])) / reflections[worst], 0.9)
    uncertainty_db = formulas.return_loss_db(1 - share)  # the wider of its two sides
    kept = sorted({worst, *range(0, step.points, (step.points - 1) // (_KEPT_POINTS - 1))})
    series = {
        "if_mhz": (frequencies_hz[kept] / 1e6).tolist(),
        "return_loss_db": [round(formulas.return_loss_db(reflection), 2) for reflection in reflections[kept]],
    }
    raw = {"vswr": formulas.vswr(value_db), "if_mhz": float(frequencies_hz[worst]) / 1e6}
    yield Reading(points[0], value_db, uncertainty_db, raw=raw, series=series)


RETURN_LOSS_METHOD = Method(plan, measure)
