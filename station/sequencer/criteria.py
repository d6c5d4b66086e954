"""The limits by which one run's readings are judged."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.settings.product import Product
from station.standard.decision import judge
from station.standard.reading import Point, Reading
from station.standard.record import Measurement
from station.standard.table1 import LO_LEAKAGE, Limit

Results = dict[Point, Measurement]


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

    def distance(self, reading: Reading) -> float:
        """The nearest to its limit that another reading may be. A bound beyond the limit leaves any room."""
        guard = self.guard_band(reading.point) * reading.uncertainty
        clearance = self.limit(reading.point).clearance(reading.value) - guard
        return (max(clearance, 0.0) if reading.bound else abs(clearance)) - reading.repeatability

    def judge(self, readings: list[Reading]) -> Results:
        """Of two readings of one point, the later stands."""
        leaks = [reading for reading in readings if reading.point.quantity is LO_LEAKAGE]
        results = {}
        for reading in readings:
            point, limit = reading.point, self.limit(reading.point)
            if point in self.special:
                results[point] = judge(reading, limit)
                continue
            if reading in leaks and reading is not max(leaks, key=lambda leak: leak.value):
                limit = Limit(high=limit.high)  # a window is for the highest leakage alone
            results[point] = judge(reading, limit, self.guard_band(point))
        return results
