"""The table of a run's values against their limits. It gains columns as it gains room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, log10

from station.language.translation import _
from station.standard.display import is_not_yet_proved, missed_acceptance
from station.standard.record import Measurement, PointVerdict
from station.tui.canvas import Align, Area, cells
from station.tui.charts import Scale
from station.tui.terms import limit_text, term, value_text

_NARROWEST_GAUGE = 9
_WIDEST_GAUGE = 60


@dataclass(frozen=True)
class _Column:
    title: str
    width: int
    text: Callable[[Measurement], str]
    from_width: int = 0  # of the table
    align: Align = "left"
    faint: bool = False


def _limit(point: Measurement) -> str:
    missed = missed_acceptance(point)
    return limit_text(point.limit) + (f" ({missed.sides[0]:g})" if missed else "")


def result_text(point: Measurement) -> str:
    if point.verdict == PointVerdict.FAIL:
        return term(point.verdict) + "~" * point.marginal
    if point.verdict == PointVerdict.PASS:
        return _("ok") + "~" * point.marginal
    return _("unproved") if is_not_yet_proved(point) else term(point.verdict)


def _remark(point: Measurement) -> str:
    is_marginal = point.marginal and not is_not_yet_proved(point)
    return _("marginal") if is_marginal else _("bound") if point.bound else ""


def _uncertainty(point: Measurement) -> str:
    """To two significant digits, since the quantities run from 0.0002 MHz to several dB."""
    if not point.uncertainty:
        return ""
    return f"±{point.uncertainty:.{min(max(1 - floor(log10(point.uncertainty)), 0), 5)}f}"


def _columns(width: int, points: Sequence[Measurement]) -> list[_Column]:
    """A name may be cut short for want of room, but never a number."""

    def widest(text: Callable[[Measurement], str], least: int) -> int:
        return max([least, *(cells(text(point)) for point in points)])

    roomy = width >= 50
    value = widest(value_text, 9 if width >= 100 else 8 if roomy else 6)
    limit_title = _("Limit (to pass)") if any(map(missed_acceptance, points)) else _("Limit")
    limit = widest(_limit, max(10, cells(limit_title)) if roomy else 8)
    result = widest(result_text, 6 if roomy else 4)
    name = max(min(16, width - value - limit - result - (10 if roomy else 3)), 4)
    columns = [
        _Column(_("Quantity"), name, lambda point: term(point.name)),
        _Column("MHz", 6, lambda point: f"{point.rf_mhz:.0f}" if point.rf_mhz else "", 100, "right", True),
        _Column(_("Value"), value, value_text, align="right"),
        _Column("", 6, lambda point: point.unit, 50, faint=True),
        _Column("U (k=2)", 8, _uncertainty, 90, faint=True),
        _Column(limit_title, limit, _limit, align="left" if roomy else "right", faint=True),
        _Column(_("Result") if roomy else "", result, result_text),
        _Column("", 8, _remark, 80),
    ]
    return [column for column in columns if width >= column.from_width]


def point_ink(point: Measurement) -> str:
    if point.verdict == PointVerdict.FAIL:
        return "bad"
    return "doubt" if point.marginal or point.verdict == PointVerdict.NOT_MEASURED else "plain"


def _rank(point: Measurement) -> tuple[int, bool, float]:
    return ("bad", "doubt", "plain").index(point_ink(point)), not _limit(point), point.row or inf


def draw_values(area: Area, points: Sequence[Measurement], key: str, page: int = 0) -> None:
    """The points that need attention come first, and then Table 1's order. `key` leads to the rest."""
    shown = points = sorted(points, key=_rank)
    titled = area.height > len(points) > 0
    if len(points) > area.height:
        rows = max(area.height - 1, 1)
        shown = points[page % ceil(len(points) / rows) * rows :][:rows]
    x = 0
    for column in _columns(area.width, shown):
        strip = area.part(x=x, width=column.width)
        if titled:
            strip.write(0, column.title, "accent", align=column.align)
        for y, point in enumerate(shown, titled):
            ink = point_ink(point)
            ink = "faint" if column.faint and ink == "plain" else ink
            strip.write(y, column.text(point), ink, align=column.align)
        x += column.width + 1
    if area.width - x >= _NARROWEST_GAUGE:
        for y, point in enumerate(shown, titled):
            _draw_gauge(area.part(x, y, _WIDEST_GAUGE, 1), point)
    if len(shown) < len(points):
        area.write(len(shown), _("{key}: {count} more", key=key, count=len(points) - len(shown)), "faint")


def _draw_gauge(area: Area, point: Measurement) -> None:
    """Where the value lies among its limits. The open side of a single limit has no exact scale."""
    limits = point.limit.sides
    if point.value is None or not limits:
        return
    margin = max(abs(limits[0]) / 2.5, 8 * (point.uncertainty or 0))
    low = limits[0] - margin if point.low is None else point.low
    high = limits[0] + margin if point.high is None else point.high
    spare = (high - low) / 6
    across = Scale(low - spare, high + spare, area.width)
    start = 0 if point.low is None else across(low)
    end = area.width - 1 if point.high is None else across(high)
    area.write(0, "─" * (end - start + 1), "rule", start)
    for at, mark in ((point.low, "├"), (point.high, "┤")):
        if at is not None:
            area.write(0, mark, "faint", across(at))
    if missed := missed_acceptance(point):  # a cell is coarse, so keep it clear of the value's
        at, value = across(missed.sides[0]), across(point.value)
        area.write(0, "│", "doubt", min(at, value - 1) if missed.low is None else max(at, value + 1))
    area.write(0, "●", "good" if point_ink(point) == "plain" else point_ink(point), across(point.value))
