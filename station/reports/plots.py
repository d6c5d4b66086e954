"""Plots as SVG images. Their words are in the page, so no font has to be installed for them."""

import base64
import io
from collections.abc import Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from station.standard.pictures import Picture
from station.standard.summary import ControlChart, QuantitySummary
from station.standard.table1 import Limit

_INK, _LIMIT, _CONTROL = "#1f4e79", "#b3261e", "#8a6100"
_ACCEPTED: dict[str, Any] = {"color": _CONTROL, "linestyle": ":", "linewidth": 1.4}
PAGE_WIDE_IN = 7.0, 1.9


def curve(
    mhz: Sequence[float],
    db: Sequence[float],
    limit: Limit,
    band_mhz: tuple[float, float],
    marks: Sequence[tuple[float, float]] = (),
    size_in: tuple[float, float] = PAGE_WIDE_IN,
    accepted: Sequence[tuple[float, float]] = (),
) -> str:
    """A few points are left unjoined: nothing is known between them."""
    figure, axes = _figure(*size_in, "MHz", "dB")
    axes.plot(mhz, db, "o" if len(mhz) < 10 else "o-" if len(mhz) < 40 else "-", color=_INK, markersize=3)
    for db_limit in limit.sides:
        axes.axhline(db_limit, color=_LIMIT, linestyle="--", linewidth=1)
    if len(accepted) == 1:
        axes.axhline(accepted[0][1], **_ACCEPTED)
    elif accepted:
        axes.plot(*zip(*accepted, strict=True), **_ACCEPTED)
    _ring(axes, marks)
    axes.update_datalim([(edge, db[0]) for edge in band_mhz])
    axes.margins(x=0.02, y=0.15)
    axes.grid(color="#e3e3e3")
    return _image(figure)


def picture(shown: Picture) -> str:
    figure, axes = _figure(3.5, 1.6, shown.x_unit, shown.y_unit)
    if shown.trace and shown.trace.cold_dbm:
        axes.plot(shown.x, shown.trace.cold_dbm, color="#777777", linewidth=0.8)
    style = "-" if shown.trace else "o-" if len(shown.x) >= 9 else "o"
    axes.plot(shown.x, shown.y, style, color=_INK, linewidth=0.8, markersize=2)
    for level in shown.y_limits:
        axes.axhline(level, color=_LIMIT, linestyle="--", linewidth=1)
    for edge in shown.x_limits:
        axes.axvline(edge, color=_LIMIT, linestyle="--", linewidth=1)
    for level in shown.y_accepted:
        axes.axhline(level, **_ACCEPTED)
    for edge in shown.x_accepted:
        axes.axvline(edge, **_ACCEPTED)
    _ring(axes, [shown.mark])
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))  # a narrow span has long labels
    axes.margins(x=0.03, y=0.12)
    axes.grid(color="#e3e3e3")
    return _image(figure)


def histogram(quantity: QuantitySummary) -> str:
    figure, axes = _figure(3.5, 1.5, quantity.unit, "n")
    bins = quantity.histogram  # outlined, so that a spread far narrower than its limits still shows
    axes.stairs(bins.counts, bins.edges, fill=True, facecolor="#a9c4de", edgecolor=_INK, linewidth=0.7)
    for side in Limit(quantity.low, quantity.high).sides:
        axes.axvline(side, color=_LIMIT, linestyle="--", linewidth=1)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return _image(figure)


def control_chart(chart: ControlChart, unit: str) -> str:
    figure, axes = _figure(3.5, 1.5, "n", unit)
    units = [chart.units_per_point * (index + 1) for index in range(len(chart.points))]
    axes.plot(units, chart.points, "o-", color=_INK, markersize=2, linewidth=0.7)
    axes.axhline(chart.centre, color="#777777", linewidth=0.7)
    for side in (chart.low, chart.high):
        axes.axhline(side, color=_CONTROL, linestyle=":", linewidth=1.2)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    return _image(figure)


def _ring(axes: Axes, marks: Sequence[tuple[float, float]]) -> None:
    for x, y in marks:
        axes.plot(x, y, "o", markerfacecolor="none", markeredgecolor=_LIMIT, markersize=7)


def _figure(width_in: float, height_in: float, across: str, up: str) -> tuple[Figure, Axes]:
    """Fixed margins, since a layout engine would draw each plot twice."""
    figure = Figure(figsize=(width_in, height_in))
    left, bottom = 0.7 / width_in, 0.38 / height_in
    axes = figure.add_axes((left, bottom, 0.97 - left, 0.96 - bottom))
    axes.set_xlabel(across, fontsize=8, labelpad=1)
    axes.set_ylabel(up, fontsize=8, labelpad=2)
    axes.tick_params(labelsize=7.5)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.xaxis.set_major_locator(MaxNLocator(int(width_in * 1.5), steps=[1, 2, 5, 10]))
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _image(figure: Figure) -> str:
    svg = io.BytesIO()
    with rc_context({"svg.hashsalt": "station"}):  # the same run gives the same bytes
        figure.savefig(svg, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
