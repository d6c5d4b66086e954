"""Clause 6.7: gain flatness within each 8 MHz channel."""

from collections.abc import Iterator
from dataclasses import replace

from station.measuring.bench import Bench
from station.measuring.readings.gain import announce_gains, flatness, gain_needs, gains
from station.methods.method import Method, Planned
from station.settings.plan import ChannelFlatnessStep
from station.settings.product import Product
from station.standard.reading import Point, Reading
from station.standard.table1 import CHANNEL_FLATNESS


def plan(product: Product, step: ChannelFlatnessStep) -> Planned:
    points = [Point(CHANNEL_FLATNESS, mhz) for mhz in product.channels_mhz]
    return {point: gain_needs(_frequencies_hz(point, step), product.conversion, step) for point in points}


def announce(bench: Bench, product: Product, step: ChannelFlatnessStep) -> None:
    announce_gains(bench, [_frequencies_hz(point, step) for point in plan(product, step)], step)


def measure(
    bench: Bench, product: Product, step: ChannelFlatnessStep, points: list[Point]
) -> Iterator[Reading]:
    """Step across the channel; half the spread of the gains is its flatness."""
    for point in points:
        rfs_hz = _frequencies_hz(point, step)
        sweep = gains(bench, rfs_hz, step)
        gains_db = [gain.db for gain in sweep]
        terms = [name for name in sweep[0].terms if all(name in gain.terms for gain in sweep)]
        series = {"rf_mhz": [rf_hz / 1e6 for rf_hz in rfs_hz], "gain_db": gains_db}
        series |= {name: [gain.terms[name] for gain in sweep] for name in terms}
        yield replace(flatness(bench, point, rfs_hz, sweep), series=series)


def _frequencies_hz(channel: Point, step: ChannelFlatnessStep) -> list[float]:
    return [channel.rf_hz + offset_mhz * 1e6 for offset_mhz in step.offsets_mhz]


CHANNEL_FLATNESS_METHOD = Method(plan, measure, announce=announce)
