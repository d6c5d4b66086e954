"""The record's names and numbers as the operator reads them."""

from datetime import datetime

from station.language.names import TERMS
from station.language.translation import _, title_of, translate
from station.standard.display import bound_sign, missed_acceptance, printed
from station.standard.record import Measurement, Verdict
from station.standard.table1 import Limit

VERDICT_TONES = {
    Verdict.PASS: "good",
    Verdict.FAIL: "bad",
    Verdict.ERROR: "doubt",
    Verdict.ABORTED: "doubt",
    Verdict.INCOMPLETE: "doubt",
}


def term(name: str) -> str:
    """A quantity, a part of the station, a kind of run or a verdict. An unknown name stays as it is."""
    return translate(TERMS[name]) if name in TERMS else title_of(name)


def verdict_text(verdict: Verdict, unproved: str | None) -> str:
    return term(unproved.upper() if unproved else verdict)


def value_text(point: Measurement) -> str:
    """A bound says on which side the truth lies."""
    if not point.bound or point.value is None:
        return printed(point)
    return bound_sign(point) + printed(point)


def limit_text(limit: Limit) -> str:
    if limit.low is not None and limit.high is not None:
        return _("{low} to {high}", low=f"{limit.low:g}", high=f"{limit.high:g}")
    if limit.low is not None:
        return _("min {low}", low=f"{limit.low:g}")
    return "" if limit.high is None else _("max {high}", high=f"{limit.high:g}")


def point_text(point: Measurement) -> str:
    limit = limit_text(point.limit)
    if missed := missed_acceptance(point):
        limit += "; " + _("to pass: {limit}", limit=limit_text(missed))
    return f"{term(point.name)} {value_text(point)} {point.unit}" + (f" ({limit})" if limit else "")


def percent(share: float | None) -> str:
    """A share below 1 is never rounded up to 100 %."""
    if share is None:
        return "-"
    return f"{min(share, 0.999) if share < 1 else share:.1%}"


def figure(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def countdown(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def local_time(moment: datetime, pattern: str = "%H:%M:%S") -> str:
    return moment.astimezone().strftime(pattern)
