"""What the statistics of a line give. `station.reports.statistics` works them out."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from station.standard.record import OwnDescription

MARGINAL = "marginal"  # the cause of a FAIL that is not proved bad


@dataclass(frozen=True)
class Histogram:
    edges: tuple[float, ...]  # evenly spaced, one more than `counts`
    counts: tuple[int, ...]
    below: int = 0  # values outside the limits, and too far out for the bins
    above: int = 0


@dataclass(frozen=True)
class ControlChart:
    """The means of consecutive units, oldest first, against limits set by the earliest units."""

    points: tuple[float, ...]
    units_per_point: int
    centre: float
    low: float
    high: float
    drift: Literal["up", "down"] | None = None  # the alarm: the latest units have left the centre


@dataclass(frozen=True)
class QuantitySummary:
    """One quantity of one product, measured by one plan against one pair of limits."""

    name: str
    unit: str
    product: str
    plan: str
    low: float | None
    high: float | None
    count: int  # one value for each unit: the worst point of its first judged run
    mean: float
    minimum: float
    maximum: float
    histogram: Histogram
    bounds: int = 0  # readings lost in the noise, which are in no figure here
    sigma_within: float | None = None  # from one unit to the next; gives Cp and Cpk
    sigma_overall: float | None = None  # gives Pp and Ppk
    cp: float | None = None  # Cp and Pp need two limits
    cpk: float | None = None
    pp: float | None = None
    ppk: float | None = None
    chart: ControlChart | None = None  # none until there are enough units


@dataclass(frozen=True)
class Cause:
    """One bar of the Pareto chart."""

    name: str  # a quantity's, or MARGINAL
    units: int  # whose first judged run proved it bad


@dataclass(frozen=True)
class RepairCause:
    """One bar of the Pareto chart by cause."""

    action: str  # "repair" or "scrap"
    cause: str  # in its commonest spelling
    units: int
    failed: dict[str, int]  # how many of them had failed each quantity


@dataclass(frozen=True)
class Summary:
    """Production runs alone. A unit is a serial with at least one PASS or FAIL."""

    units: int = 0
    first_pass_yield: float | None = None  # 0 to 1; none without units
    final_yield: float | None = None
    units_per_hour: float | None = None
    passed_first: int = 0
    passed_finally: int = 0
    unjudged_units: int = 0  # serials with only ERROR, ABORTED or INCOMPLETE runs
    retested_units: int = 0  # serials whose first attempt is not among these runs, and so in no yield
    reseated_units: int = 0  # of `units`, those that had an INCOMPLETE before they were first judged
    runs: int = 0
    verdicts: dict[str, int] = field(default_factory=dict)  # runs of each verdict
    simulated_runs: int = 0  # all of `runs`, or none
    first_at: datetime | None = None
    last_at: datetime | None = None
    pareto: tuple[Cause, ...] = ()  # commonest first
    repairs: tuple[RepairCause, ...] | None = None  # likewise; none where they are not counted, as in a group
    quantities: tuple[QuantitySummary, ...] = ()  # in Table 1's order within each product and plan
    only_bounds: tuple[str, ...] = ()  # quantities that gave nothing but bounds, and so have no figures
    own: dict[str, OwnDescription] = field(default_factory=dict)  # the names above that are the factory's own

    @property
    def drifting(self) -> tuple[QuantitySummary, ...]:
        return tuple(each for each in self.quantities if each.chart and each.chart.drift)
