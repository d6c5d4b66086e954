"""The page that the operator works at: the nests, and beside or below them the line's state."""

from station.client.messages import NestStatus, RunSummary, Status
from station.language.translation import _, translate
from station.standard.table1 import QUANTITIES
from station.tui.banner import draw_banner, nest_banner
from station.tui.canvas import Area, Span, cells, wrap
from station.tui.charts import draw_bar
from station.tui.terms import VERDICT_TONES, figure, local_time, percent, term, verdict_text
from station.tui.values import draw_values

_SIDEBAR_WIDTH = 42
_NEST_WIDTH = 56  # the least that is left to each nest beside the sidebar
_VALUE_ROWS = len(QUANTITIES)  # the titles, and all but LO stability, which no single run has


def draw_line(area: Area, status: Status) -> Area:
    """Returns the area below the banners, which a dialog may cover."""
    large = area.height >= 28
    if large:
        area = area.inset(1).part(y=1)
    if large and area.width - _SIDEBAR_WIDTH >= _NEST_WIDTH * len(status.nests):
        area, sidebar = area.split_columns(area.width - _SIDEBAR_WIDTH - 2, 2)
        _draw_sidebar(sidebar, status)
    else:
        area, footer = area.split_rows(area.height - 2)
        _draw_footer(footer, status)
    if large:
        height = max(area.height * 2 // 5, area.height - _VALUE_ROWS - len(status.own) - 5)
    else:
        height = max(7, min(area.height - 7, max(9, area.height // 2)))
    for column, nest in zip(area.columns(len(status.nests), 2), status.nests, strict=True):
        banner, below = column.split_rows(height)
        draw_banner(banner, nest_banner(nest, status))
        prompt, values = below.split_rows(3 if large else 2 if area.height >= 15 else 1)
        _draw_prompt(prompt.part(y=large), nest)
        table = values.box(_("Values")) if large else values.inset(column.width > 50)
        draw_values(table, nest.measurements, "F1")
    return area.part(y=height)


def _draw_prompt(area: Area, nest: NestStatus) -> None:
    testing = nest.phase == "testing"
    lines = wrap(translate(nest.prompt), area.width, max(1, area.height - testing))
    area.write_lines(lines, "strong", "centre")
    if testing:
        bar, share = area.part(x=1, y=area.height - 1).split_columns(area.width - 7, 0)
        draw_bar(bar, nest.progress, "accent")
        share.write(0, f"{nest.progress:5.0%} ", "accent")


def _ambient(status: Status) -> str:
    ambient = status.ambient
    if ambient.temperature_c is None:
        return "-"
    humidity = "" if ambient.humidity_pct is None else f" {ambient.humidity_pct:.0f}%"
    return f"{ambient.temperature_c:.1f}°C{humidity}"


def _draw_footer(area: Area, status: Status) -> None:
    """The sidebar in two lines."""
    area.fill("plain")
    area, tally = area.inset(1), status.tally
    faults = [term(part.name) for part in status.health if not part.ok]
    health = (_("FAULT: {parts}", parts=", ".join(faults)), "bad") if faults else (_("Bench ok"), "good")
    figures = [
        (_("Units"), str(tally.units)),
        (_("Yield"), percent(tally.first_pass_yield)),
        (_("Per hour"), figure(tally.units_per_hour)),
        *([] if status.backlog is None else [(_("Unsent"), str(status.backlog))]),
        *([] if status.ambient.temperature_c is None else [("", _ambient(status))]),
    ]
    room = area.width - min(cells(health[0]), area.width // 2) - 1
    x = 0
    for label, value in figures:
        if x + cells(label + value) + 1 <= room:
            x = area.write_spans(1, [(label and f"{label} ", "faint"), (value, "strong")], x) + 2
    area.write(1, *health, x=room + 1, align="right")
    x = area.write(0, _("Recent"), "faint") + 1
    for run in status.recent:
        spans = _run_spans(run)
        if x + sum(cells(text) for text, _ink in spans) > area.width:
            break
        x = area.write_spans(0, spans, x) + 2


def _run_spans(run: RunSummary) -> list[Span]:
    return [
        (f"{run.serial} ", "plain"),
        (verdict_text(run.verdict, run.unproved), VERDICT_TONES[run.verdict]),
    ]


def _draw_sidebar(area: Area, status: Status) -> None:
    tally = status.tally
    figures = [
        (_("Units"), str(tally.units)),
        (_("First-pass yield"), percent(tally.first_pass_yield)),
        (_("Units per hour"), figure(tally.units_per_hour)),
    ]
    bench = [
        (_("Ambient"), _ambient(status)),
        *([] if status.backlog is None else [(_("Runs to forward"), str(status.backlog))]),
    ]
    top, area = area.split_rows(len(figures) + 2)
    _draw_figures(top.box(_("Last 8 hours")), figures)
    middle, bottom = area.split_rows(len(status.health) + len(bench) + 2)
    inside = middle.box(_("Bench"))
    for y, part in enumerate(status.health):
        inside.write(y, term(part.name), "plain" if part.ok else "bad")
        inside.part(x=17, width=inside.width - 23).write(y, part.detail, "faint")
        inside.write(y, _("ok") if part.ok else _("FAULT"), "good" if part.ok else "bad", align="right")
    _draw_figures(inside.part(y=len(status.health)), bench)
    _draw_recent(bottom.box(_("Recent")), status)


def _draw_figures(area: Area, figures: list[tuple[str, str]]) -> None:
    for y, (label, value) in enumerate(figures):
        area.write(y, label)
        area.write(y, value, "strong", align="right")


def _draw_recent(area: Area, status: Status) -> None:
    y = 0
    for run in status.recent[: area.height]:
        nest = f"{run.nest} " if len(status.nests) > 1 else ""
        x = area.write(y, f"{local_time(run.started_at)} {nest}", "faint")
        verdict = verdict_text(run.verdict, run.unproved)
        area.part(width=area.width - cells(verdict) - 1).write(y, run.serial, x=x)
        area.write(y, verdict, VERDICT_TONES[run.verdict], align="right")
        remarks = [term(name) for name in (run.kind, run.failed) if name and name != "unit"]
        if remarks:
            y += 1
            area.write(y, ", ".join(remarks), "faint", x)
        y += 1
