"""Clause 6.6: conversion gain, and its flatness over the band."""

from collections.abc import Iterator
from math import sqrt

from station.bench.bench import Bench
from station.bench.gain import gain_needs, gains
from station.methods.method import Method, Planned
from station.settings.plan import GainStep
from station.settings.product import Product
from station.standard import formulas
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import CONVERSION_GAIN, GAIN_FLATNESS


def plan(product: Product, step: GainStep) -> Planned:
    needs = gain_needs([mhz * 1e6 for mhz in step.rf_mhz], product.lo_hz, step)
    points = [Point(CONVERSION_GAIN, mhz) for mhz in step.rf_mhz]
    return dict.fromkeys([*points, Point(GAIN_FLATNESS)] if len(points) > 1 else points, needs)


def measure(bench: Bench, product: Product, step: GainStep, points: list[Point]) -> Iterator[Reading]:
    """Formula 7 at each frequency; half the spread of the results is the flatness."""
    sweep = gains(bench, [mhz * 1e6 for mhz in step.rf_mhz], step)
    for mhz, gain in zip(step.rf_mhz, sweep, strict=True):
        yield Reading(Point(CONVERSION_GAIN, mhz), gain.db, expanded(gain.sigma_db), raw=gain.terms)
    if Point(GAIN_FLATNESS) in points:
        gains_db = [gain.db for gain in sweep]
        # Half the difference of two readings; what is common to both cancels.
        uncertainty_db = expanded(sweep[0].scatter_db / sqrt(2), bench.budget.mismatch_db / 2)
        raw = {"min_db": min(gains_db), "max_db": max(gains_db)}
        yield Reading(Point(GAIN_FLATNESS), formulas.flatness_db(gains_db), uncertainty_db, raw=raw)


GAIN_METHOD = Method(plan, measure)
