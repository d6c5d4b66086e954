"""Clause 6.5: the LO and its multiples, at both ports."""

from collections.abc import Iterator

from station.bench.bench import Bench
from station.bench.calibration import Port
from station.bench.reach import Needs
from station.methods.method import Method, Planned
from station.settings.plan import LeakageStep
from station.settings.product import Product
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import LO_LEAKAGE

_PORTS: tuple[Port, ...] = ("input", "output")


def plan(product: Product, step: LeakageStep) -> Planned:
    return {point: Needs(leakage=(port, multiple * product.lo_hz)) for point, port, multiple in _places(step)}


def measure(bench: Bench, product: Product, step: LeakageStep, points: list[Point]) -> Iterator[Reading]:
    """With nothing driven, find the peak at each multiple of the LO."""
    known = bench.uncertainty
    for point, port, multiple in reversed(_places(step)):  # the output first: its route is set already
        if point not in points:
            continue
        leak, imported = bench.leakage(port, multiple * bench.lo_hz, step.receiver)
        route_db = (
            known.imported_db(port, leak.frequency_hz) if imported else known.output_db(leak.frequency_hz)
        )
        raw = {
            "frequency_mhz": leak.frequency_hz / 1e6,
            "reading_dbm": leak.reading_dbm,
            "path_loss_db": leak.loss_db,
        }
        yield Reading(
            point,
            leak.dbm,
            expanded(route_db, leak.sigma_db),
            leak.in_noise,
            raw,
            scatter=expanded(leak.scatter_db),
            tone=(port, leak.frequency_hz, leak.dbm),
            trace=leak.trace,
        )


def _places(step: LeakageStep) -> list[tuple[Point, Port, int]]:
    return [
        (Point(LO_LEAKAGE, label=f"{port} {multiple if multiple > 1 else ''}LO"), port, multiple)
        for port in _PORTS
        for multiple in step.multiples
    ]


LO_LEAKAGE_METHOD = Method(plan, measure)
