"""The station doubts itself: the golden unit's stored values, and the holds that only it should clear."""

from datetime import datetime, timedelta
from typing import Self

from station.bench.calibration import Calibration
from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.methods.catalog import planned_points
from station.settings.plan import Plan
from station.settings.product import Product
from station.settings.station import LineSettings
from station.standard.display import printed, worst
from station.standard.reading import Point
from station.standard.record import Data, Moment, Record, Verdict
from station.standard.table1 import Limit
from station.standard.words import Words, say

_CLOCK_SLACK = timedelta(minutes=10)


def golden_limits(plan: Plan, product: Product, calibration: Calibration) -> dict[Point, Limit]:
    """A window about each stored value, in place of Table 1's limit."""
    stored = calibration.golden.get(product.name, {})
    return {
        point: Limit(round(stored[str(point)] - tolerance, 4), round(stored[str(point)] + tolerance, 4))
        for point in planned_points(plan, product)
        if str(point) in stored and (tolerance := product.golden_tolerances.get(point.quantity.name))
    }


class Trust(Data):
    """How far one nest can be trusted. It is stored with each run, and so survives a restart."""

    nest: str
    calibrated_at: Moment
    checked_at: Moment
    units: int = 0  # judged since the check
    streaks: dict[str, list[str]] = {}  # by quantity, the serials that failed it in a row
    doubt: Words | None = None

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
        if record.kind != UNIT or record.verdict not in (Verdict.PASS, Verdict.FAIL):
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
