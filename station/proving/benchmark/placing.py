"""Smooth units whose worst points lie at chosen distances from the limits."""

from dataclasses import replace
from random import Random

from station.settings.product import Product
from station.sim.downconverter import Downconverter
from station.sim.units import RANGES, Unit
from station.standard.table1 import QUANTITIES, Limit

# Gain is last, since its worst point depends on the flatnesses.
PLACED = (*(name for name in RANGES if name in QUANTITIES and name != "conversion_gain"), "conversion_gain")
# No value lies below zero, and a band is not flatter than the channels in it.
_BEST = {"channel_flatness": 0.005, "gain_flatness": 0.15, "noise_figure": 0.1}

Side = tuple[float, int]  # a limit, and the sign of the way out


def sides(limit: Limit) -> list[Side]:
    return [(edge, sign) for edge, sign in ((limit.low, -1), (limit.high, 1)) if edge is not None]


def beside(unit: Unit, name: str, side: Side, beyond: float) -> Unit:
    """The unit, with its worst point this far outside the limit; inside if negative."""
    edge, sign = side
    value = edge + sign * beyond
    if name == "conversion_gain":  # the lot gives the gain at 2600 MHz, and not the worst
        gains_db = [db for _, db in Downconverter(unit).truth()[name]]
        value += unit.conversion_gain - (max(gains_db) if sign > 0 else min(gains_db))
    return replace(unit, **{name: value})  # type: ignore[arg-type]


def room_inside(name: str, limit: Limit) -> float:
    """How far inside its limit a real unit can be."""
    if limit.low is not None and limit.high is not None:
        return (limit.high - limit.low) / 2
    return limit.clearance(_BEST[name]) if name in _BEST else float("inf")


def near_every_limit(unit: Unit, product: Product, chance: Random) -> Unit:
    """Each quantity goes from half to all of the way to a limit, so weak signals clear the noise."""
    for name in PLACED:
        side = chance.choice(sides(product.limit(QUANTITIES[name])))
        unit = beside(unit, name, side, -chance.uniform(0, 0.5) * abs(getattr(unit, name) - side[0]))
    return unit
