"""Plots as SVG images. Their words are in the page, so no font has to be installed for them."""

import base64
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from station.standard.pictures import Picture
from station.standard.summary import ControlChart, QuantitySummary
from station.standard.table1 import Limit

_INK, _LIMIT, _CONTROL, _FAINT = "#1f4e79", "#b3261e", "#8a6100", "#b0b6bd"
_ACCEPTED: dict[str, Any] = {"color": _CONTROL, "linestyle": ":", "linewidth": 1.4}
PAGE_WIDE_IN = 7.0, 1.9
CHART_IN = 3.5, 1.5

Points = Sequence[tuple[float, float]]


class Ring(NamedTuple):
    x: float
    y: float
    has_failed: bool  # only then is it red


class Curve(NamedTuple):
    """A quantity against MHz."""

    judged: Points
    unjudged: Points  # read between them, more roughly or for another quantity
    rings: Sequence[Ring]
    limit: Limit
    accepted: Points
    band_mhz: tuple[float, float]
    unit: str


def curve(shown: Curve, size_in: tuple[float, float]) -> str:
    """A few points are left unjoined: nothing is known between them."""
    figure, axes = _figure(*size_in, "MHz", shown.unit)
    if shown.unjudged:
        axes.plot(*zip(*shown.unjudged, strict=True), "+", color=_FAINT, markersize=3.5, gid="unjudged")
    style = "o" if len(shown.judged) < 10 else "o-" if len(shown.judged) < 40 else "-"
    axes.plot(*zip(*shown.judged, strict=True), style, color=_INK, markersize=3, gid="judged")
    for side in shown.limit.sides:
        axes.axhline(side, color=_LIMIT, linestyle="--", linewidth=1, gid="limit")
    if len(shown.accepted) == 1:
        axes.axhline(shown.accepted[0][1], **_ACCEPTED)
    elif shown.accepted:
        axes.plot(*zip(*shown.accepted, strict=True), **_ACCEPTED)
    _ring(axes, shown.rings)
    axes.update_datalim([(edge, shown.judged[0][1]) for edge in shown.band_mhz])
    axes.margins(x=0.02, y=0.15)
    axes.grid(color="#e3e3e3")
    return _image(figure)


def picture(shown: Picture, has_failed: bool) -> str:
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
    _ring(axes, [Ring(*shown.mark, has_failed)])
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))  # a narrow span has long labels
    axes.margins(x=0.03, y=0.12)
    axes.grid(color="#e3e3e3")
    return _image(figure)


def histogram(quantity: QuantitySummary) -> str:
    """An overflow bar stands apart, beyond the bins and the limits, under its count."""
    figure, axes = _figure(*CHART_IN, quantity.unit, "n")
    bins = quantity.histogram  # outlined, so that a spread far narrower than its limits still shows
    axes.stairs(bins.counts, bins.edges, fill=True, facecolor="#a9c4de", edgecolor=_INK, linewidth=0.7)
    sides = Limit(quantity.low, quantity.high).sides
    for side in sides:
        axes.axvline(side, color=_LIMIT, linestyle="--", linewidth=1)
    left, right = min(*bins.edges, *sides), max(*bins.edges, *sides)
    width = (right - left) / 14
    if bins.below or bins.above:  # no figure of the scale may stand under such a bar
        axes.set_xticks([at for at in axes.get_xticks() if left - width / 2 <= at <= right + width / 2])
    for count, at, words in ((bins.below, left - 2 * width, "← {}"), (bins.above, right + 2 * width, "{} →")):
        if count:
            bar = axes.bar(at, count, width, color=_LIMIT, gid="overflow")
            axes.bar_label(bar, [words.format(count)], color=_LIMIT, fontsize=7.5)
    axes.margins(y=0.12)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return _image(figure)


def control_chart(chart: ControlChart, unit: str) -> str:
    """The points share the width evenly. One that would flatten the rest is an arrowhead at the edge."""
    figure, axes = _figure(*CHART_IN, "n", unit)
    size, reach = chart.units_per_point, chart.high - chart.low
    units = size * np.arange(1, len(chart.points) + 1)
    points = np.array(chart.points)
    drawn = points.clip(chart.centre - reach, chart.centre + reach)
    axes.plot(units, drawn, "o-", color=_INK, markersize=2, linewidth=0.7, gid="points")
    is_outside = (drawn == points) & ((points < chart.low) | (points > chart.high))
    for marker, which in (("o", is_outside), ("^", points > drawn), ("v", points < drawn)):
        axes.plot(units[which], drawn[which], marker, color=_LIMIT, markersize=3.5 if marker == "o" else 5)
    axes.axhline(chart.centre, color="#777777", linewidth=0.7)
    for side in (chart.low, chart.high):
        axes.axhline(side, color=_CONTROL, linestyle=":", linewidth=1.2)
    axes.set_xlim(size / 2, units[-1] + size / 2)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    return _image(figure)


def margins(width_in: float, height_in: float) -> tuple[float, float, float, float]:
    """Top, right, bottom and left, as shares. Fixed, since a layout engine would draw each plot twice."""
    return 0.04, 0.03, 0.38 / height_in, 0.7 / width_in


def _ring(axes: Axes, rings: Sequence[Ring]) -> None:
    for x, y, has_failed in rings:
        ink, name = (_LIMIT, "failed") if has_failed else (_CONTROL, "doubtful")
        axes.plot(x, y, "o", markerfacecolor="none", markeredgecolor=ink, markersize=7, gid=name)


def _figure(width_in: float, height_in: float, across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_in, height_in))
    top, right, bottom, left = margins(width_in, height_in)
    axes = figure.add_axes((left, bottom, 1 - right - left, 1 - top - bottom))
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
