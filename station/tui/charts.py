"""Bars and plots in character cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from station.standard.evidence import peaks
from station.standard.pictures import Picture
from station.standard.summary import Histogram
from station.standard.table1 import Limit
from station.tui.canvas import Area

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_AXIS_WIDTH = 8
_FEWEST_JOINED = 9  # nothing is known between a few points


@dataclass(frozen=True)
class Scale:
    """Spreads the values from `low` to `high` over so many cells."""

    low: float
    high: float
    cells: int

    def __call__(self, value: float) -> int:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(min(max(share, 0), 1) * (self.cells - 1))


def draw_bar(area: Area, share: float, ink: str) -> None:
    area.write(0, "─" * area.width, "rule")
    area.write(0, "━" * round(min(max(share, 0), 1) * area.width), ink)


def draw_histogram(area: Area, histogram: Histogram, limit: Limit) -> None:
    """A limit is drawn if it is near enough to leave the bars their shape."""
    plot, axis = area.split_rows(area.height - 1)
    if not histogram.counts or not plot.width or not plot.height:
        return
    first, last = histogram.edges[0], histogram.edges[-1]
    span = last - first
    limits = [at for at in limit.sides if first - span <= at <= last + span]
    across = Scale(min([first, *limits]), max([last, *limits]), plot.width)
    heights = [0] * plot.width
    for (left, right), count in zip(pairwise(histogram.edges), histogram.counts, strict=True):
        for x in range(across(left), max(across(right), across(left) + 1)):
            heights[x] += count
    eighths = [-(-count * 8 * plot.height // max(*heights, 1)) for count in heights]  # one unit still shows
    for y in range(plot.height):
        floor = 8 * (plot.height - 1 - y)
        plot.write(y, "".join(_EIGHTHS[min(max(each - floor, 0), 8)] for each in eighths), "accent")
        for at in limits:
            plot.write(y, "│", "bad", across(at))
    axis.write(0, f"{across.low:.4g}", "bad" if across.low in limits else "faint")
    axis.write(0, f"{across.high:.4g}", "bad" if across.high in limits else "faint", align="right")


def draw_plot(
    area: Area, points: Sequence[tuple[float, float, str]], levels: Sequence[tuple[float, str]]
) -> Area:
    """Points (x, y, ink) joined by dots, over labelled level lines. Returns the area of the plot itself."""
    labels, plot = area.split_columns(_AXIS_WIDTH - 1)
    if not points or not plot.height:
        return plot
    heights = [y for _x, y, _ink in points] + [level for level, _ink in levels]
    up = Scale(min(heights), max(heights), plot.height)
    across = Scale(points[0][0], points[-1][0], plot.width)

    def row(value: float) -> int:
        return plot.height - 1 - up(value)

    steps = max(plot.height // 8, 1)
    ticks = [(up.low + (up.high - up.low) * step / steps, "") for step in range(steps + 1)]
    for level, ink in [*ticks, *levels]:
        labels.write(row(level), f"{level:.4g}".rjust(labels.width), "faint")
        if ink:
            plot.write(row(level), "─" * plot.width, ink)
    for (left, start, _ink), (right, end, _ink) in pairwise(points):
        run = across(right) - across(left)
        for x in range(1, run):
            plot.write(row(start + (end - start) * x / run), "·", "faint", across(left) + x)
    for at, value, ink in points:
        plot.write(row(value), "●", ink, across(at))
    return plot


def draw_picture(area: Area, picture: Picture) -> None:
    """In whole blocks, which every console has. An X marks the point, and lines its limits."""
    body, axis = area.split_rows(area.height - 1)
    labels, plot = body.split_columns(_AXIS_WIDTH - 1)
    if plot.width < 2 or plot.height < 2:
        return
    xs, ys = picture.x, picture.y
    if picture.trace and len(ys) > plot.width:  # as an analyzer's peak detector would
        ys = peaks(ys, plot.width)
        xs = [xs[0] + (xs[-1] - xs[0]) * at / (len(ys) - 1) for at in range(len(ys))]
    mark_x, mark_y = picture.mark
    levels = [(at, "bad") for at in picture.y_limits] + [(at, "doubt") for at in picture.y_accepted]
    edges = [(at, "bad") for at in picture.x_limits] + [(at, "doubt") for at in picture.x_accepted]
    widths, heights = [*xs, *dict(edges), mark_x], [*ys, *dict(levels), mark_y]
    across, up = Scale(min(widths), max(widths), plot.width), Scale(min(heights), max(heights), plot.height)

    def row(value: float) -> int:
        return plot.height - 1 - up(value)

    decimals = 1 if up.high - up.low >= 1 and not picture.y_accepted else 2
    for level, ink in [(up.low, "faint"), (up.high, "faint"), *levels]:
        labels.write(row(level), f"{level:z.{decimals}f}".rjust(labels.width), ink)
    for level, ink in levels:
        plot.write(row(level), "─" * plot.width, ink)
    for edge, ink in edges:
        plot.part(x=across(edge)).write_lines("│" * plot.height, ink)
    points = [(across(x), y) for x, y in zip(xs, ys, strict=True)]
    joined = picture.trace or len(points) >= _FEWEST_JOINED
    for (left, start), (right, end) in pairwise(points) if joined else zip(points, points, strict=True):
        steps = max(right - left, abs(row(end) - row(start)), 1)
        for share in (step / steps for step in range(steps + 1)):
            plot.write(
                row(start + (end - start) * share), "█", "accent", round(left + (right - left) * share)
            )
    plot.write(row(mark_y), "X", "bad field", across(mark_x))
    axis.part(width=labels.width).write(0, picture.y_unit, "faint", align="right")
    axis = axis.part(x=_AXIS_WIDTH)
    axis.write(0, f"{across.low:.7g}", "faint")
    axis.write(0, f"{across.high:.7g} {picture.x_unit}", "faint", align="right")
    marked_mhz = picture.trace.at_mhz if picture.trace else mark_x
    axis.write(
        0, f"X: {marked_mhz:.7g} MHz, {mark_y:z.{decimals}f} {picture.y_unit}", "strong", align="centre"
    )
