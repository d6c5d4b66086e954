"""The golden unit's survey of the bench: what each route carries, over several closings of its relays."""

from collections.abc import Callable, Iterator
from functools import partial
from math import hypot, sqrt
from statistics import fmean, stdev
from typing import NamedTuple, get_args

from station.measuring.bench import Bench
from station.measuring.calibration.calibration import Port
from station.measuring.equipment import routes, ways
from station.measuring.equipment.range_check import Needs
from station.measuring.equipment.ways import Way
from station.measuring.readings import probes
from station.measuring.readings.lo import follow_lo
from station.measuring.readings.spectrum import Level
from station.methods.method import Method, Planned
from station.settings.plan import Place, RouteSurveyStep
from station.settings.product import Product
from station.standard.conversion import Conversion
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import ROUTE

_CLOSINGS = 8
_SHAPE_POINTS = 9
_SHAPE_WITHIN_DB = 0.16  # another seating ripples the gain too; a flatness is known no better
_FOLLOWS_LO_HZ = 3e3
_STRONG_SCATTER_DB = 0.05
_WITHIN_US = 2.3  # four standard deviations, of a run less the mean of the stored ones


class _Probe(NamedTuple):
    way: Way
    within_db: float  # of its stored value: some four times what a seating changes
    read: Callable[[Bench], float | Level]  # a level, if it is faint enough for noise to count
    wanted_by: tuple[str, ...] = ("frequency",)  # any of the step's `uses`
    needs: Callable[[Conversion], Needs] = lambda _: Needs()
    closings: int = _CLOSINGS


def _leak(port: Port, multiple: int) -> _Probe:
    way, within_db = (ways.FROM_INPUT, 0.45) if port == "input" else (ways.FROM_OUTPUT, 0.6)
    return _Probe(
        way,
        within_db,
        partial(probes.leak, port=port, multiple=multiple),
        (f"{multiple}LO",),
        lambda it: Needs(leakage=(port, multiple * it.lo_hz)),
    )


def _generators(place: int) -> _Probe:
    """They share the relays, so few closings will do."""
    read = partial(probes.generators_apart_db, place=place)
    return _Probe(ways.GENERATORS_APART, 0.2, read, ("compression", "intermodulation"), lambda _: Needs(2), 2)


# In an order that moves each relay but the receiver's.
_PROBES = {
    "network": _Probe(
        ways.NETWORK,
        0.3,
        probes.network_db,
        ("return_loss",),
        lambda it: Needs(network_analyzer=True, network_mhz=it.return_loss_mhz),
    ),
    "drive": _Probe(ways.TONE, 0.55, probes.tone_db),
    **{f"drive generators {name}": _generators(place) for place, name in enumerate(get_args(Place))},
    "drive IF": _Probe(
        ways.TONE,
        0.7,
        probes.feedthrough,
        ("if_rejection",),
        lambda it: Needs(1, it.if_band_hz),
    ),
    "drive image": _Probe(
        ways.TONE,
        0.7,
        probes.image,
        ("image_rejection",),
        lambda it: Needs(1, (it.image_of(it.band.middle_hz),)),
    ),
    **{f"drive {n}LO": _leak("output", n) for n in (1, 2, 3)},
    **{f"input_leakage {n}LO": _leak("input", n) for n in (1, 2, 3)},
    "noise": _Probe(ways.NOISE, 0.55, probes.noise_db, ("noise_figure",), lambda _: Needs(noise_source=True)),
    "noise_analyzer": _Probe(
        ways.NOISE_ANALYZER,
        0.6,
        probes.noise_analyzer_db,
        ("noise_analyzer",),
        lambda _: Needs(noise_analyzer=True),
    ),
    "bypass": _Probe(ways.BYPASS, 0.5, probes.bypass_db, ("bypass",)),
}


def plan(product: Product, step: RouteSurveyStep) -> Planned:
    levels = {
        Point(ROUTE, label=name): probe.needs(product.conversion)
        for name, probe in _PROBES.items()
        if {*probe.wanted_by} & {*step.uses}
    }
    return levels | dict.fromkeys(_shape(product), Needs())


def measure(bench: Bench, product: Product, step: RouteSurveyStep, points: list[Point]) -> Iterator[Reading]:
    """A loss shows in a route's level, and a reflection in the shape of the gain across the band."""
    gains_db = {point: probes.tone_db(bench, rf_hz) for point, rf_hz in _shape(product).items()}
    for point, gain_db in gains_db.items():
        yield Reading(point, gain_db - fmean(gains_db.values()), _SHAPE_WITHIN_DB / 2, scatter=0.0)
    levels: dict[Point, list[float]] = {point: [] for point in points if point.label in _PROBES}
    for _ in range(_CLOSINGS):
        bench.path.reseat(routes.DRIVE)
        follow_lo(bench, _FOLLOWS_LO_HZ)
        for point, read in levels.items():
            if len(read) < (probe := _PROBES[str(point.label)]).closings:
                db, scatter_db = _with_scatter(probe.read(bench))
                bench.carried(probe.way, point.label, db, scatter_db)
                read.append(db)
    for point, read in levels.items():
        yield Reading(point, fmean(read), expanded(stdev(read) / sqrt(len(read))), scatter=0.0)


def way_of(point: Point) -> Way:
    return _PROBES.get(str(point.label), _PROBES["drive"]).way


def tolerance_db(point: Point, stored_uncertainty_db: float) -> float:
    if not (probe := _PROBES.get(str(point.label))):
        return _SHAPE_WITHIN_DB
    return hypot(probe.within_db, _WITHIN_US * stored_uncertainty_db)


def _with_scatter(read: float | Level) -> tuple[float, float]:
    if isinstance(read, Level):
        return read.dbm, max(read.scatter_db, read.allowance_db)
    return read, _STRONG_SCATTER_DB


def _shape(product: Product) -> dict[Point, float]:
    low_hz, high_hz = product.band.hz
    rfs_hz = (round(low_hz + (high_hz - low_hz) * n / (_SHAPE_POINTS - 1), -6) for n in range(_SHAPE_POINTS))
    return {
        Point(ROUTE, label=f"shape {rf_hz / 1e6:g} MHz"): min(max(rf_hz, low_hz), high_hz) for rf_hz in rfs_hz
    }


ROUTE_SURVEY_METHOD = Method(plan, measure)
