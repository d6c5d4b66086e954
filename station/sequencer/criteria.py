"""The limits by which one run's readings are judged."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.settings.product import Product
from station.standard.reading import Point
from station.standard.table1 import Limit


@dataclass(frozen=True)
class Criteria:
    product: Product
    special: Mapping[Point, Limit] = field(default_factory=dict)  # in place of the product's limits
    guard_bands: Mapping[str, float] = field(default_factory=dict)  # by quantity, where wider than its own

    def limit(self, point: Point) -> Limit:
        return self.special[point] if point in self.special else self.product.limit(point.quantity)

    def guard_band(self, point: Point) -> float:
        if point in self.special:
            return 0.0
        return max(self.product.guard_band, self.guard_bands.get(point.quantity.name, 0.0))
