"""What is to be run: one unit, by one plan."""

from concurrent.futures import Future
from dataclasses import dataclass

from station.settings.product import Product
from station.standard.errors import StationError
from station.standard.record import Chamber, Record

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
    earlier: tuple[Record, ...] = ()  # the unit's seatings so far, which this one is pooled with
    may_reseat: bool = False
    is_repaired: bool = False  # then it is measured to the end, to find all its faults at once
    is_bench_proved: bool = False  # the golden unit has passed after each doubt that this unit cast on it
    may_match: tuple[str, ...] = ()  # the serials that a supervisor has declared to be other units
    # The MES's answer, to come: a StationError refuses. It goes with this scan, so it can admit no other.
    permit: Future[None] | None = None

    @property
    def is_permitted(self) -> bool:
        return self.permit is None or (self.permit.done() and self.permit.exception() is None)

    @property
    def refusal(self) -> StationError | None:
        error = self.permit.exception() if self.permit and self.permit.done() else None
        return error if isinstance(error, StationError) else None
