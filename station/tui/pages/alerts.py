"""Every hold, suspect, warning, reason and value in full, where the line's page has room for a part."""

from collections.abc import Iterator

from station.client.messages import Hold, NestStatus, Status
from station.tui.canvas import Area, Span, wrap
from station.tui.language import _, translate
from station.tui.pages.side import KeyHints, SidePage, draw_remark, step
from station.tui.terms import countdown, point_text, term
from station.tui.values import point_ink, result_text


def remedy(hold: Hold) -> str:
    return {
        "golden": _("Run the golden unit to clear it."),
        "supervisor": _("A supervisor can clear it with F10."),
        "itself": _("It clears by itself once the cause has gone."),
        "engineer": _("Call the test engineer."),
    }[hold.cleared_by]


class AlertsPage(SidePage):
    def __init__(self) -> None:
        self._first = 0

    def press(self, key: str) -> bool:
        move = step(key) + 10 * step(key, "pageup", "pagedown")
        self._first = max(0, self._first + move)
        return bool(move)

    def hints(self) -> KeyHints:
        return [(_("Up/Down"), _("Scroll"))]

    def draw(self, area: Area, status: Status | None) -> None:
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


def _findings(nest: NestStatus) -> Iterator[Span]:
    if nest.serial:
        yield "", "plain"
        yield f"{_('Nest {name}', name=nest.name)}: {nest.serial} {term(nest.verdict or '')}", "strong"
    if nest.reason:
        yield translate(nest.reason), "doubt"
    for point in nest.measurements:
        note = _("({why})", why=point.note) if point.note else ""
        yield f"{point_text(point)} {result_text(point)} {note}", point_ink(point)


def _paragraphs(status: Status) -> Iterator[Span]:
    for hold in status.holds:
        yield _("HOLD: {why}", why=hold.words), "bad"
        yield remedy(hold), "plain"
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
