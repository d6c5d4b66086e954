"""Statistics as plain text for a terminal of 80 columns, and as JSON for a program."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import groupby

from pydantic_core import to_json
from rich.cells import cell_len

from station.reports.analysis import Analysis
from station.reports.plain_analysis import paragraphs
from station.reports.repairs_text import repair_lines
from station.reports.text import decimals_of, limits, local_time, number, percent, printable
from station.standard.summary import ControlChart, QuantitySummary, Summary

Groups = Mapping[str | None, Summary]

_BLOCKS = "▁▂▃▄▅▆▇█"
_BAR_CELLS = 40


def as_json(summary: Summary, groups: Groups | None, analysis: Analysis) -> str:
    document = asdict(summary) | asdict(analysis)
    if groups is not None:
        document["groups"] = [{"group": name, **asdict(each)} for name, each in groups.items()]
    return to_json(document).decode()


def as_text(summary: Summary, groups: Groups | None, analysis: Analysis) -> str:
    if not summary.runs:
        return "No production runs."
    parts = [_headline(summary), _groups(groups or {}), *paragraphs(analysis)]
    parts += [_pareto(summary), repair_lines(summary.repairs or ()), *_capability(summary)]
    if summary.only_bounds:
        parts.append([f"Nothing but bounds: {', '.join(summary.only_bounds)}"])
    if summary.own:
        parts.append([f"The factory's own, and no part of Table 1: {', '.join(summary.own)}"])
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts)))


def _headline(summary: Summary) -> Iterable[str]:
    lines = []
    if summary.simulated_runs:
        lines.append(f"SIMULATED: {summary.simulated_runs} of these {summary.runs} runs.")
    if summary.first_at and summary.last_at:
        lines.append(f"From {local_time(summary.first_at)} to {local_time(summary.last_at)}")
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in summary.verdicts.items())
    lines += [
        f"Units             {summary.units}",
        f"First-pass yield  {percent(summary.first_pass_yield)}  ({summary.passed_first})",
        f"Final yield       {percent(summary.final_yield)}  ({summary.passed_finally})",
        f"Units an hour     {number(summary.units_per_hour, 0)}",
        f"Runs              {summary.runs}  ({verdicts})",
    ]
    if summary.reseated_units:
        lines.append(f"Seated again      {summary.reseated_units}  (after an INCOMPLETE; each counts once)")
    if summary.unjudged_units:
        lines.append(f"Never judged      {summary.unjudged_units}  (in no yield)")
    if summary.retested_units:
        lines.append(f"Retests only      {summary.retested_units}  (first tested outside these runs)")
    for each in summary.drifting:
        lines.append(f"DRIFT             {each.name} ({printable(each.product)}, {printable(each.plan)})")
    return lines


def _groups(groups: Groups) -> Iterable[str]:
    rows = [
        [
            "(none)" if name is None else printable(name),
            str(each.units),
            percent(each.first_pass_yield),
            percent(each.final_yield),
            number(each.units_per_hour, 0),
            each.pareto[0].name if each.pareto else "",
        ]
        for name, each in groups.items()
    ]
    return _table(["", "Units", "First pass", "Final", "An hour", "Commonest failure"], rows)


def _pareto(summary: Summary) -> Iterable[str]:
    if not summary.pareto:
        return []
    most = summary.pareto[0].units
    return [
        "Causes of first failures",
        *(
            f"{cause.name:<19}{cause.units:>6}  {'█' * max(1, _BAR_CELLS * cause.units // most)}"
            for cause in summary.pareto
        ),
    ]


def _capability(summary: Summary) -> Iterator[Iterable[str]]:
    for (product, plan), group in groupby(summary.quantities, lambda each: (each.product, each.plan)):
        quantities = list(group)
        rows = [
            [
                each.name,
                limits(each.low, each.high),
                str(each.count),
                *(
                    number(value, decimals_of(each.name, summary.own))
                    for value in (each.mean, each.sigma_within)
                ),
                *(number(index, 2) for index in (each.cp, each.cpk, each.pp, each.ppk)),
            ]
            for each in quantities
        ]
        heads = ["", "Limit", "n", "Mean", "σ", "Cp", "Cpk", "Pp", "Ppk"]
        yield [f"{printable(product)}, plan {printable(plan)}", *_table(heads, rows)]
        yield [line for each in quantities for line in _plots(each, decimals_of(each.name, summary.own))]


def _plots(quantity: QuantitySummary, decimals: int) -> Iterator[str]:
    counts = quantity.histogram.counts
    bars = "".join(_BLOCKS[(len(_BLOCKS) * count - 1) // max(counts)] if count else " " for count in counts)
    least, most = (number(at, decimals) for at in (quantity.minimum, quantity.maximum))
    bounds = f", {quantity.bounds} bounds out" if quantity.bounds else ""
    below, above = quantity.histogram.below, quantity.histogram.above
    bars = (f"←{below} " if below else "") + bars + (f" {above}→" if above else "")
    yield f"{quantity.name:<19}{least:>7} {bars} {most} {quantity.unit}{bounds}"
    if chart := quantity.chart:
        alarm = f" {chart.drift.upper()}" if chart.drift else ""
        yield f"{'in order':>23} {''.join(_chart_cell(chart, point) for point in chart.points)}{alarm}"


def _chart_cell(chart: ControlChart, point: float) -> str:
    if not chart.low <= point < chart.high:
        return "↓" if point < chart.low else "↑"
    return _BLOCKS[min(int(len(_BLOCKS) * (point - chart.low) / (chart.high - chart.low)), len(_BLOCKS) - 1)]


def _table(heads: list[str], rows: list[list[str]]) -> Iterator[str]:
    """The first column is set left, and the others right. Nothing at all without rows."""
    widths = [max(map(cell_len, column)) for column in zip(heads, *rows, strict=True)]
    for first, *rest in [heads, *rows] if rows else []:
        cells = [" " * (width - cell_len(cell)) + cell for cell, width in zip(rest, widths[1:], strict=True)]
        yield "  ".join([first + " " * (widths[0] - cell_len(first)), *cells]).rstrip()
