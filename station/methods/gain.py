"""Clause 6.6: conversion gain, and its flatness over the band."""

from collections.abc import Iterator
from dataclasses import replace

from station.measuring.bench import Bench
from station.measuring.readings.gain import announce_gains, flatness, gain_needs, gains
from station.methods.method import Method, Planned
from station.settings.plan import GainStep
from station.settings.product import Product
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import CONVERSION_GAIN, GAIN_FLATNESS


def plan(product: Product, step: GainStep) -> Planned:
    needs = gain_needs([mhz * 1e6 for mhz in step.rf_mhz], product.conversion, step)
    points = [Point(CONVERSION_GAIN, mhz) for mhz in step.rf_mhz]
    return dict.fromkeys([*points, Point(GAIN_FLATNESS)] if len(points) > 1 else points, needs)


def announce(bench: Bench, product: Product, step: GainStep) -> None:
    announce_gains(bench, [[mhz * 1e6] for mhz in step.rf_mhz], step)


def measure(bench: Bench, product: Product, step: GainStep, points: list[Point]) -> Iterator[Reading]:
    """Formula 7 at each frequency; half the spread of the results is the flatness."""
    rfs_hz = [mhz * 1e6 for mhz in step.rf_mhz]
    sweep = gains(bench, rfs_hz, step)
    for mhz, gain in zip(step.rf_mhz, sweep, strict=True):
        point = Point(CONVERSION_GAIN, mhz)
        yield Reading(
            point,
            gain.db,
            expanded(gain.sigma_db),
            raw=gain.terms,
            scatter=expanded(gain.scatter_db),
            trace=gain.trace,
            seating=expanded(bench.uncertainty.transfer_seating_db),
        )
    if Point(GAIN_FLATNESS) in points:
        gains_db = [gain.db for gain in sweep]
        raw = {"min_db": min(gains_db), "max_db": max(gains_db)}
        yield replace(flatness(bench, Point(GAIN_FLATNESS), rfs_hz, sweep), raw=raw)


GAIN_METHOD = Method(plan, measure, announce=announce)
