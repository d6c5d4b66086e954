"""What is to be run: one unit, by one plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.settings.product import Product
from station.standard.record import Chamber

UNIT = "unit"
GOLDEN = "golden"


@dataclass(frozen=True)
class Job:
    kind: str
    serial: str
    product: Product
    plan: str
    nest: str
    operator: str | None = None
    lot: str | None = None
    attempt: int = 1
    chamber: Chamber | None = None
    guard_bands: Mapping[str, float] = field(default_factory=dict)  # for a retest, by quantity
