"""Row 19, and the supply current."""

from collections.abc import Iterator

from station.measuring.bench import Bench, Unusable
from station.measuring.equipment.range_check import Needs
from station.methods.method import Method, Planned
from station.settings.plan import SupplyStep
from station.settings.product import Product
from station.standard.errors import StationFault
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import SUPPLY_CURRENT, SUPPLY_VOLTAGE
from station.standard.words import say


def plan(product: Product, step: SupplyStep) -> Planned:
    return {Point(SUPPLY_CURRENT): Needs(), Point(SUPPLY_VOLTAGE): Needs()}


def watch(bench: Bench, product: Product, step: SupplyStep) -> bool:
    """The meter is slow, so the run goes on meanwhile; but not with a unit that may be shorted."""
    return bench.supply.watch()


def measure(bench: Bench, product: Product, step: SupplyStep, points: list[Point]) -> Iterator[Reading]:
    """The current judges the unit. The voltage is a condition of the test, so it judges the station."""
    before, supply = bench.supply.settled()
    current_ma = supply.current_a * 1e3
    sigma_ma, sigma_v = bench.supply.sigmas(supply)
    if supply.limiting:  # a tripped supply shows no current, but the unit drew the limit
        yield Reading(Point(SUPPLY_CURRENT), max(current_ma, product.supply.limit_ma), expanded(sigma_ma))
        raise Unusable(say("The unit is shorted: it draws the supply's whole current limit."))
    if product.limit(SUPPLY_VOLTAGE).clearance(supply.voltage_v) < 0:
        raise StationFault("The supply gives {volts} V. Check the supply.", volts=f"{supply.voltage_v:.2f}")
    if bench.supply.is_absent(supply):
        raise StationFault("The unit is not connected: it draws no current. Seat it, and scan again.")
    yield Reading(Point(SUPPLY_CURRENT), current_ma, expanded(sigma_ma, current_ma - before.current_a * 1e3))
    yield Reading(Point(SUPPLY_VOLTAGE), supply.voltage_v, expanded(sigma_v))


SUPPLY_METHOD = Method(plan, measure, watch, explains_silence=True)
