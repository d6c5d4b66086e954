"""Figures as the reports print them."""

import math
from collections.abc import Mapping
from datetime import datetime

from station.standard.display import bound_sign, missed_acceptance, printed
from station.standard.record import Measurement, OwnDescription
from station.standard.table1 import QUANTITIES

NOTHING = "–"


def number(value: float | None, decimals: int = 1) -> str:
    return NOTHING if value is None else f"{value:z.{decimals}f}"


def percent(fraction: float | None) -> str:
    """Never 100.0 % while a unit failed."""
    if fraction is None:
        return NOTHING
    return f"{min(fraction * 100, 99.9) if fraction < 1 else 100:.1f} %"


def small_percent(fraction: float) -> str:
    """To two significant figures, for an estimate that may be a few in ten thousand."""
    if fraction in (0, 1):
        return f"{fraction * 100:.0f} %"
    if fraction < 1e-4:
        return "< 0.01 %"
    return f"{min(float(f'{fraction * 100:.2g}'), 99):g} %"


def signed(value: float, decimals: int) -> str:
    return f"{value:+z.{decimals}f}"


def printable(name: str) -> str:
    """Scanned text must not reach the terminal as control codes."""
    return name if name.isprintable() else repr(name)


def limits(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f"±{high:g}" if low == -high else f"{low:g} ~ {high:g}"
    if high is not None:
        return f"≤ {high:g}"
    return NOTHING if low is None else f"≥ {low:g}"


def to_pass(point: Measurement) -> str:
    """The acceptance limit, or nothing where the verdict needs none to explain it."""
    return limits(missed.low, missed.high) if (missed := missed_acceptance(point)) else ""


def seatings(point: Measurement) -> str:
    decimals = decimals_of(point.name, {point.name: point.own} if point.own else {})
    return ", ".join(
        f"{number(each.value, decimals)}\N{NO-BREAK SPACE}{uncertainty(each.uncertainty)}"
        for each in point.seatings
    )


def reading(point: Measurement) -> str:
    """A bound gets the sign that points to the truth."""
    if point.value is None:
        return NOTHING
    return f"{bound_sign(point)} {printed(point)}" if point.bound else printed(point)


def uncertainty(value: float | None) -> str:
    """To two significant figures."""
    if not value:
        return NOTHING
    return f"±{value:.{max(0, 1 - math.floor(math.log10(value)))}f}"


def local_time(moment: datetime) -> str:
    return moment.astimezone().isoformat(sep=" ", timespec="seconds")


def decimals_of(name: str, descriptions: Mapping[str, OwnDescription] = {}) -> int:
    """For a statistic: one more than the clause prints."""
    quantity = descriptions.get(name) or QUANTITIES.get(name)
    return quantity.decimals + 1 if quantity else 3
