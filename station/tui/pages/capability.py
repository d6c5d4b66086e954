"""The figures and charts of the statistics page."""

from collections.abc import Sequence

from station.language.translation import _
from station.standard.summary import MARGINAL, QuantitySummary, Summary
from station.standard.table1 import Limit
from station.tui.canvas import Area
from station.tui.charts import draw_bar, draw_histogram, draw_plot
from station.tui.pages.side import draw_remark, window
from station.tui.terms import figure, limit_text, percent, term

_CAPABLE_CPK = 1.33


def draw_yields(area: Area, summary: Summary) -> None:
    figures = [
        (_("First-pass yield"), f"{summary.passed_first}/{summary.units}", percent(summary.first_pass_yield)),
        (_("Final yield"), f"{summary.passed_finally}/{summary.units}", percent(summary.final_yield)),
        (_("Units per hour"), "", figure(summary.units_per_hour)),
    ]
    for y, (label, count, value) in enumerate(figures):
        area.write(y, label)
        area.part(width=area.width - 8).write(y, count, "faint", align="right")
        area.write(y, value, "strong", align="right")
    if summary.drifting:
        names = dict.fromkeys(term(each.name) for each in summary.drifting)
        area.write(3, _("DRIFT: {names}", names=", ".join(names)), "bad")
    elif any(each.chart for each in summary.quantities):
        area.write(3, _("No drift"), "good")
    for y, (verdict, runs) in enumerate(summary.verdicts.items(), 4):
        area.write(y, _("{verdict} runs", verdict=term(verdict)), "faint")
        area.write(y, str(runs), "faint", align="right")


def draw_pareto(area: Area, summary: Summary) -> None:
    area.write(0, _("Failures by cause") if summary.pareto else _("No failures"), "accent")
    causes = summary.pareto[: area.height - 1]
    if len(causes) < len(summary.pareto):
        area.write(0, _("{count} more", count=len(summary.pareto) - len(causes)), "faint", align="right")
    for y, cause in enumerate(causes, 1):
        area.write(y, term(cause.name))
        area.part(width=21).write(y, str(cause.units), "strong", align="right")
        draw_bar(
            area.part(22, y), cause.units / causes[0].units, "doubt" if cause.name == MARGINAL else "bad"
        )


def _drift(quantity: QuantitySummary) -> str:
    drift = quantity.chart.drift if quantity.chart else None
    return "" if drift is None else _("DRIFT UP") if drift == "up" else _("DRIFT DOWN")


def _index_ink(index: float | None) -> str:
    return "faint" if index is None else "good" if index >= _CAPABLE_CPK else "doubt" if index >= 1 else "bad"


def draw_capability(area: Area, quantities: Sequence[QuantitySummary], chosen: int) -> None:
    def column(y: int, end: int, text: str, ink: str) -> None:
        area.part(width=end).write(y, text, ink, align="right")

    for end, title in ((24, "n"), (31, "Cpk"), (38, "Ppk")):
        column(0, end, title, "accent")
    for y, index in enumerate(window(len(quantities), chosen, area.height - 1), 1):
        each = quantities[index]
        area.write(
            y, f"{'>' if index == chosen else ' '} {term(each.name)}", "key" if index == chosen else "plain"
        )
        column(y, 24, str(each.count), "faint")
        column(y, 31, figure(each.cpk, 2), _index_ink(each.cpk))
        column(y, 38, figure(each.ppk, 2), _index_ink(each.ppk))
        drift = _drift(each)
        area.write(y, drift or f"{each.plan} · {each.product}", "bad" if drift else "faint", 40)


def draw_quantity(area: Area, quantities: Sequence[QuantitySummary], chosen: int, stacked: bool) -> None:
    quantity = quantities[chosen]
    limit = Limit(quantity.low, quantity.high)
    title = f"{term(quantity.name)} ({quantity.unit}) · {quantity.product} · {quantity.plan}"
    inside = area.box(f"{title} · {chosen + 1}/{len(quantities)}")
    figures = [
        ("n", str(quantity.count), "strong"),
        (_("Mean"), figure(quantity.mean, 2), "strong"),
        (_("Sigma"), figure(quantity.sigma_within, 3), "strong"),
        ("Cpk", figure(quantity.cpk, 2), _index_ink(quantity.cpk)),
        ("Ppk", figure(quantity.ppk, 2), _index_ink(quantity.ppk)),
        (_("Limit"), limit_text(limit) or "-", "strong"),
    ]
    x = 0
    for label, value, ink in figures:
        x = inside.write_spans(0, [(f"{label} ", "faint"), (value, ink)], x) + 2
    charts = inside.part(y=1 + stacked)
    spread, control = charts.split_rows(charts.height // 2) if stacked else charts.columns(2, 2)
    spread.write(0, _("Histogram"), "accent")
    if far := quantity.histogram.below + quantity.histogram.above:
        spread.write(0, _("off the scale: {count}", count=far), "bad", align="right")
    elif quantity.bounds:
        spread.write(0, _("bounds left out: {count}", count=quantity.bounds), "faint", align="right")
    draw_histogram(spread.part(y=1), quantity.histogram, limit)
    _draw_control_chart(control.part(y=stacked), quantity)


def _draw_control_chart(area: Area, quantity: QuantitySummary) -> None:
    area.write(0, _("Control chart"), "accent")
    area.write(0, _drift(quantity), "bad", align="right")
    chart = quantity.chart
    if chart is None:
        draw_remark(area.part(y=1), _("Too few units so far."))
        return
    points = [
        (float(index), mean, "accent" if chart.low <= mean <= chart.high else "bad")
        for index, mean in enumerate(chart.points)
    ]
    draw_plot(area.part(y=1), points, [(chart.centre, "rule"), (chart.low, "doubt"), (chart.high, "doubt")])
