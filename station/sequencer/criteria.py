"""The limits and the rule by which one run's readings are judged, and the unit's earlier seatings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from station.settings.product import Product
from station.standard.guard_band import SIMPLE
from station.standard.reading import Point
from station.standard.record import Record, Rule, Seating
from station.standard.table1 import SUPPLY_VOLTAGE, Limit


@dataclass(frozen=True)
class Criteria:
    product: Product
    special: Mapping[Point, Limit] = field(default_factory=dict)  # in place of the product's limits
    earlier: Sequence[Record] = ()  # the unit's runs that were measured to a verdict
    may_reseat: bool = False

    def limit(self, point: Point) -> Limit:
        return self.special[point] if point in self.special else self.product.limit(point.quantity)

    def rule(self, point: Point) -> Rule:
        """The supply's voltage is a condition of the test, and says nothing of the unit."""
        return SIMPLE if point in self.special or point.quantity is SUPPLY_VOLTAGE else self._rule

    def seatings(self, point: Point) -> Sequence[Seating]:
        return self._seatings.get((point.quantity.name, point.rf_mhz, point.label), ())

    @cached_property
    def _rule(self) -> Rule:
        return self.product.rule

    @cached_property
    def _seatings(self) -> dict[tuple[str, float | None, str | None], list[Seating]]:
        found: dict[tuple[str, float | None, str | None], list[Seating]] = {}
        for point in (point for run in self.earlier for point in run.measurements):
            if seating := point.own_seating:
                found.setdefault((point.name, point.rf_mhz, point.point), []).append(seating)
        return found
