"""The holds that a run of the golden unit clears."""

from datetime import datetime, timedelta
from typing import Self

from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.measuring.calibration.calibration import Calibration
from station.settings.station import LineSettings
from station.standard.display import printed, worst
from station.standard.record import Data, Moment, Record, Verdict
from station.standard.words import Words, say

_CLOCK_SLACK = timedelta(minutes=10)


class NestConfidence(Data):
    """Whether a nest needs a golden run. It is stored with each run, and so survives a restart."""

    nest: str
    calibrated_at: Moment
    checked_at: Moment
    units: int = 0  # judged since the check
    streaks: dict[str, list[str]] = {}  # by quantity, the serials that failed it in a row
    doubt: Words | None = None  # why the nest is held: failures in a row, or a failed golden run
    # The serials of the golden units that must pass. Without any, one of them will do.
    awaited: list[str] = []

    @classmethod
    def after_calibration(cls, calibration: Calibration) -> Self:
        return cls(nest=calibration.nest, calibrated_at=calibration.made_at, checked_at=calibration.made_at)

    def cleared(self, at: datetime) -> Self:
        return type(self)(nest=self.nest, calibrated_at=self.calibrated_at, checked_at=at)

    def after(self, record: Record, rules: LineSettings, goldens: list[str]) -> Self:
        """`goldens` are the serials of the products' golden units."""
        others = [serial for serial in self.awaited if serial in goldens and serial != record.serial]
        if record.kind == GOLDEN and record.verdict is Verdict.PASS:
            return self.model_copy(update={"awaited": others}) if others else self.cleared(record.started_at)
        if record.kind == GOLDEN and record.verdict is Verdict.FAIL:
            return self.model_copy(update={"doubt": _drift(record), "awaited": [record.serial, *others]})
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

    def hold(self, rules: LineSettings, goldens: list[str], now: datetime) -> Hold | None:
        age = now - self.checked_at
        by_units = 0 < rules.golden_every_units <= self.units
        by_time = rules.golden_every_h and not -_CLOCK_SLACK < age < timedelta(hours=rules.golden_every_h)
        is_due = goldens and (by_units or by_time)
        if not (self.doubt or is_due):
            return None
        return Hold(
            words=self.doubt or say("The golden unit is due in nest {nest}.", nest=self.nest),
            cleared_by="golden" if goldens else "supervisor",
            nest=self.nest,
            golden=[serial for serial in self.awaited if serial in goldens][:1] or goldens,
        )


def _drift(record: Record) -> Words:
    point = worst(record.measurements)
    return say(
        "The golden unit failed in nest {nest}: {name} reads {value} {unit}.",
        nest=record.nest,
        name=point.name,
        value=printed(point, 1),
        unit=point.unit,
    )
