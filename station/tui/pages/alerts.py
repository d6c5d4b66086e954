"""Every hold, suspect, warning, reason and value in full, where the line's page has room for a part."""

from collections.abc import Iterator

from station.client.messages import NestStatus, Status
from station.language.translation import _, translate
from station.standard.display import falls_short, is_not_yet_proved
from station.standard.pictures import Picture, curve_picture, trace_picture
from station.tui.canvas import Area, Span, wrap
from station.tui.charts import draw_picture
from station.tui.pages.side import KeyHints, SidePage, draw_remark, step
from station.tui.terms import countdown, point_text, term
from station.tui.values import point_ink, result_text

_LEAST_TEXT_ROWS = 4  # its frame included


class AlertsPage(SidePage):
    def __init__(self) -> None:
        self._first = 0
        self._wants_plot: bool | None = None  # until a key says
        self._shows_plot = False
        self._chosen = 0  # among the plots
        self._plots = 0

    def press(self, key: str) -> bool:
        move = step(key) + 10 * step(key, "pageup", "pagedown")
        turn = step(key, "left", "right")
        if self._shows_plot:
            self._chosen += turn
        else:
            self._first = max(0, self._first + move)
        if move or turn:  # scrolling puts the plot away, so that the text has the whole page
            self._wants_plot = bool(turn)
            self._shows_plot = bool(turn and self._plots)
        return bool(move or turn)

    def hints(self) -> KeyHints:
        return [(_("Up/Down"), _("Scroll"))] + [(_("Left/Right"), _("Plots"))] * bool(self._plots)

    def draw(self, area: Area, status: Status | None) -> None:
        plots = list(_plots(status)) if status else []
        held = status and status.holds  # then what stops the line comes first
        self._plots = len(plots)
        self._shows_plot = bool(plots) and (not held if self._wants_plot is None else self._wants_plot)
        if self._shows_plot:
            top, area = area.split_rows(area.height - max(area.height // 4, _LEAST_TEXT_ROWS))
            chosen = self._chosen % len(plots)
            title, picture = plots[chosen]
            draw_picture(top.box(title), picture)
            if len(plots) > 1:
                top.inset(2).write(top.height - 1, f" {chosen + 1}/{len(plots)} ", "faint", align="right")
        inside = area.box(_("Details"))
        if status is None:
            draw_remark(inside, _("No connection to the station"))
            return
        lines = [
            (line, ink) for text, ink in _paragraphs(status) for line in wrap(text, inside.width) or [""]
        ]
        self._first = min(self._first, max(0, len(lines) - inside.height))
        for y, (line, ink) in enumerate(lines[self._first : self._first + inside.height]):
            inside.write(y, line, ink)
        if (below := len(lines) - self._first - inside.height) > 0:
            area.inset(2).write(
                area.height - 1, f" {_('{count} more', count=below)} ", "faint", align="right"
            )


def _plots(status: Status) -> Iterator[tuple[str, Picture]]:
    """A title and a picture for each quantity that a unit has failed, or not yet proved."""
    for nest in status.nests:
        for point in nest.measurements:
            if nest.verdict and falls_short(point):
                picture = curve_picture(point, nest.curves) or trace_picture(point)
                if picture:
                    yield " · ".join(filter(None, (nest.serial, point_text(point), point.point))), picture


def _findings(nest: NestStatus) -> Iterator[Span]:
    if nest.serial:
        yield "", "plain"
        yield f"{_('Nest {name}', name=nest.name)}: {nest.serial} {term(nest.verdict or '')}", "strong"
    if nest.reason:
        yield translate(nest.reason), "doubt"
    for point in nest.measurements:
        note = _("({why})", why=point.note) if point.note and not is_not_yet_proved(point) else ""
        yield f"{point_text(point)} {result_text(point)} {note}", point_ink(point)


def _paragraphs(status: Status) -> Iterator[Span]:
    for hold in status.holds:
        yield _("HOLD: {why}", why=hold.words), "bad"
        yield translate(hold.remedy), "plain"
        if hold.suspects:
            yield _("Units to check again ({count}):", count=len(hold.suspects)), "doubt"
            yield "  ".join(hold.suspects), "plain"
        yield "", "plain"
    if not status.holds:
        yield _("The line is not held."), "good"
    if status.warm_up_left_s:
        yield _("Warming up: {time} left", time=countdown(status.warm_up_left_s)), "doubt"
    for warning in status.warnings:
        yield _("Warning: {what}", what=warning), "doubt"
    if status.notice:
        yield _("Latest scan: {answer}", answer=status.notice.words), "plain"
    for nest in status.nests:
        yield from _findings(nest)
    yield "", "plain"
    for part in status.health:
        state = _("ok") if part.ok else _("FAULT")
        yield f"{term(part.name)}: {state}  {part.detail}", "faint" if part.ok else "bad"
