"""The golden unit, whose values are known: its limits, and the holds that a run of it clears."""

from datetime import datetime, timedelta
from math import hypot, sqrt
from typing import Self, get_args

from station.bench import routes
from station.bench.calibration import Calibration, Port
from station.bench.mismatch import chain
from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.methods.catalog import planned_points
from station.settings.plan import Plan
from station.settings.product import Product
from station.settings.setup import Setup
from station.settings.station import LineSettings
from station.standard.display import printed, worst
from station.standard.formulas import DB_PER_RATIO, reflection
from station.standard.reading import Point
from station.standard.record import Data, Moment, Record, Verdict
from station.standard.table1 import CONVERSION_GAIN, NOISE_FIGURE, OUTPUT_RETURN_LOSS, Limit
from station.standard.words import Words, say

_RESEATING_SIGMAS = 3.0
_CLOCK_SLACK = timedelta(minutes=10)


def golden_limits(plan: Plan, product: Product, calibration: Calibration, setup: Setup) -> dict[Point, Limit]:
    """A window about each stored value, in place of Table 1's limit.

    It is never narrower than the unit's reseating explains, or a sound bench would be held.
    """
    stored, limits = calibration.golden.get(product.name, {}), {}
    for point in planned_points(plan, product):
        if str(point) in stored and (tolerance := product.golden_tolerances.get(point.quantity.name)):
            value = stored[str(point)]
            sigma = _reseating(point, value, setup, calibration.nest) * sqrt(1 + 1 / calibration.matings)
            width = max(tolerance, _RESEATING_SIGMAS * sigma)
            limits[point] = Limit(round(value - width, 4), round(value + width, 4))
    return limits


def _reseating(point: Point, value: float, setup: Setup, nest: str) -> float:
    """How a value scatters when the joints are made anew and the relays have moved."""
    budget = setup.station.uncertainty
    before, after = (
        chain(setup.fixture, budget, routes.DRIVE, f"{nest}.{side}", 1.0) for side in get_args(Port)
    )
    input_db = hypot(budget.n_mating_db, budget.relay_db * sqrt(before.relays))
    output_db = hypot(budget.f_mating_db, budget.relay_db * sqrt(after.relays))
    if point.quantity is OUTPUT_RETURN_LOSS:
        return hypot(2 * DB_PER_RATIO * budget.f_mating_reflection / reflection(value), 2 * output_db)
    return {CONVERSION_GAIN: hypot(input_db, output_db), NOISE_FIGURE: input_db}.get(point.quantity, 0.0)


class NestConfidence(Data):
    """Whether a nest needs a golden run. It is stored with each run, and so survives a restart."""

    nest: str
    calibrated_at: Moment
    checked_at: Moment
    units: int = 0  # judged since the check
    streaks: dict[str, list[str]] = {}  # by quantity, the serials that failed it in a row
    doubt: Words | None = None  # why the nest is held: failures in a row, or a failed golden run

    @classmethod
    def after_calibration(cls, calibration: Calibration) -> Self:
        return cls(nest=calibration.nest, calibrated_at=calibration.made_at, checked_at=calibration.made_at)

    def cleared(self, at: datetime) -> Self:
        return type(self)(nest=self.nest, calibrated_at=self.calibrated_at, checked_at=at)

    def after(self, record: Record, rules: LineSettings) -> Self:
        if record.kind == GOLDEN and record.verdict is Verdict.PASS:
            return self.cleared(record.started_at)
        if record.kind == GOLDEN and record.verdict is Verdict.FAIL:
            return self.model_copy(update={"doubt": _drift(record)})
        if record.kind != UNIT or not record.verdict.is_judged:
            return self
        streaks = {
            name: list(dict.fromkeys([*self.streaks.get(name, []), record.serial]))[
                -rules.failures_in_a_row :
            ]
            for name in sorted(record.failed_quantities)
            if rules.failures_in_a_row
        }
        doubts = (
            say(
                "{count} units in a row failed {name} in nest {nest}.",
                count=len(serials),
                name=name,
                nest=self.nest,
            )
            for name, serials in streaks.items()
            if len(serials) == rules.failures_in_a_row
        )
        doubt = self.doubt or next(doubts, None)
        return self.model_copy(update={"units": self.units + 1, "streaks": streaks, "doubt": doubt})

    def hold(self, rules: LineSettings, has_golden: bool, now: datetime) -> Hold | None:
        if self.doubt:
            return Hold(words=self.doubt, cleared_by="golden" if has_golden else "supervisor", nest=self.nest)
        age = now - self.checked_at
        by_units = 0 < rules.golden_every_units <= self.units
        by_time = rules.golden_every_h and not -_CLOCK_SLACK < age < timedelta(hours=rules.golden_every_h)
        if has_golden and (by_units or by_time):
            return Hold(
                words=say("The golden unit is due in nest {nest}.", nest=self.nest),
                cleared_by="golden",
                nest=self.nest,
            )
        return None


def _drift(record: Record) -> Words:
    point = worst(record.measurements)
    return say(
        "The golden unit failed in nest {nest}: {name} reads {value} {unit}. "
        "Check the cables and connectors.",
        nest=record.nest,
        name=point.name,
        value=printed(point, 1),
        unit=point.unit,
    )
