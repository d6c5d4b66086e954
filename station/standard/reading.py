"""What a method promises to measure, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from station.standard.record import Seating, StoredTrace
from station.standard.table1 import Quantity

# Called only for a point whose trace is kept, so that the others cost nothing.
LazyTrace = Callable[[], StoredTrace | None]


@dataclass(frozen=True)
class Point:
    quantity: Quantity
    rf_mhz: float | None = None
    label: str | None = None

    @property
    def rf_hz(self) -> float:
        if self.rf_mhz is None:
            raise ValueError(f"{self.quantity.name} has no input frequency")
        return self.rf_mhz * 1e6

    def __str__(self) -> str:
        parts = (self.quantity.name, self.rf_mhz and f"{self.rf_mhz:g}", self.label)
        return " ".join(part for part in parts if part)


@dataclass(frozen=True)
class Reading:
    point: Point
    value: float
    uncertainty: float  # expanded, k = 2
    bound: bool = False  # the truth is better than the value
    raw: dict[str, float] = field(default_factory=dict)
    series: dict[str, list[float]] = field(default_factory=dict)
    scatter: float | None = None  # the part of the uncertainty that a second reading would not share
    tone: tuple[Literal["input", "output"], float, float] | None = None  # an unwanted one: socket, Hz, dBm
    trace: LazyTrace | None = field(default=None, compare=False, repr=False)
    seating: float = 0.0  # the part of the uncertainty that is made anew when the unit is seated again
    allowance: float = 0.0  # what a bound already adds for the noise, at two standard deviations
    seatings: tuple[Seating, ...] = ()  # what it was pooled from

    @property
    def repeatability(self) -> float:
        return self.uncertainty if self.scatter is None else self.scatter
