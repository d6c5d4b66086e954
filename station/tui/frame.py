"""The whole screen: the bars above and below, and the page between them."""

from station.client.messages import Status
from station.language.translation import _, translate
from station.tui.banner import draw_banner, draw_strip, nest_banner, offline_banner
from station.tui.canvas import Area, Span, cells, wrap
from station.tui.pages.line import draw_line
from station.tui.pages.side import KeyHints, draw_remark
from station.tui.state import Message, ScreenState, supervisors_question
from station.tui.terms import countdown

_DIALOG_WIDTH = 80
_DIALOG_HEIGHT = 9


def draw_screen(area: Area, state: ScreenState) -> None:
    status = state.status
    header, area = area.split_rows(1)
    _draw_header(header, status)
    if state.demo or (status and status.simulated):
        banner, area = area.split_rows(1)
        _draw_simulated(banner, state)
    for text, ink in _alerts(status, area) if status and not state.page else []:
        alert, area = area.split_rows(1)
        alert.fill(ink)
        alert.inset(1).write(0, text, ink)
    message = _message_lines(state.message, status, area.width - 2)
    body, footer = area.split_rows(area.height - len(message) - 2)
    _draw_body(body, state)
    for y, (text, ink) in enumerate(message):
        footer.part(y=y, height=1).fill(ink)
        footer.inset(1).write(y, text, ink)
    _draw_entry(footer.part(y=len(message)).inset(1), state)
    _draw_keys(footer.part(y=len(message) + 1), _hints(state))


def _draw_body(area: Area, state: ScreenState) -> None:
    status, free = state.status, area
    if state.page:
        strip, page = area.split_rows(3 if area.height >= 28 else 1)
        banners = [nest_banner(nest, status) for nest in status.nests] if status else [offline_banner()]
        for column, banner in zip(strip.columns(len(banners), 2), banners, strict=True):
            draw_strip(column, banner)
        state.page.draw(page, status)
    elif status:
        free = draw_line(area, status)
    else:
        top, free = area.split_rows(area.height * 3 // 5)
        draw_banner(top, offline_banner())
        why = translate(state.link.trouble) if state.link.trouble else ""
        draw_remark(free.inset(2), f"{why} {_('The screen connects again by itself.')}", "plain")
    if state.dialog:
        free.fill("plain")
        left, top_row = (free.width - _DIALOG_WIDTH) // 2, (free.height - _DIALOG_HEIGHT) // 3
        state.dialog.draw(free.part(left, top_row, _DIALOG_WIDTH, _DIALOG_HEIGHT), state.typed)


def _draw_header(area: Area, status: Status | None) -> None:
    area.fill("bar")
    area = area.inset(1)
    if status is None:
        area.write(0, _("MMDS downconverter test"), "bar strong")
        return
    facts = [
        (_("Plan"), status.plan),
        (_("Product"), status.product),
        (_("Lot"), status.lot),
        (_("Operator"), status.operator),
    ]
    known = [(label, value) for label, value in facts if value]
    length = cells(status.station) + sum(cells(label + value) + 3 for label, value in known)
    x = area.write(0, status.station, "bar strong")
    for label, value in known:
        lead = f"  {label} " if length <= area.width else " · "
        roomy = length + 20 <= area.width
        x = area.write_spans(0, [("  " * roomy + lead, "bar"), (value, "bar strong")], x)
    title = _("MMDS downconverter test")
    if x + cells(title) + 4 <= area.width:
        area.write(0, title, "bar", align="right")


def _draw_simulated(area: Area, state: ScreenState) -> None:
    area.fill("simulated")
    area.write(0, _("SIMULATED: no real unit is tested"), "simulated", 1, "left" if state.demo else "centre")
    if state.demo and state.demo.stopped:
        why = _("The demo has stopped. F12 closes it.")
        area.inset(1).write(0, why, "simulated", align="right")
    elif state.demo:
        auto = _("Auto: on") if state.demo.auto else _("Auto: off")
        spans = [(" F7 ", "key"), (f" {_('Next unit')}  ", "simulated"), (" F8 ", "key")]
        spans.append((f" {auto} ", "simulated"))
        area.write_spans(0, spans, area.width - sum(cells(text) for text, _ink in spans))


def _alerts(status: Status, area: Area) -> list[Span]:
    """Holds, then warnings, as far as they leave the verdict its room."""
    alerts: list[Span] = []
    for hold in status.holds:
        text = _("HOLD: {why}", why=hold.words)
        if hold.suspects:
            text += " " + _("F1 lists {count} units to check again.", count=len(hold.suspects))
        alerts += [(line, "doubt field") for line in wrap(text, area.width - 2, 3)]
    if status.warm_up_left_s and any(nest.phase != "idle" for nest in status.nests):
        alerts.append((_("Warming up: {time} left", time=countdown(status.warm_up_left_s)), "doubt"))
    room = max(3, area.height // 9)
    for number, warning in enumerate(status.warnings, 1):
        spare = room - len(alerts) - (len(status.warnings) - number)  # its mend comes last, so wrap it
        lines = wrap(_("Warning: {what}", what=warning), area.width - 2, max(spare, 1))
        alerts += [(line, "doubt") for line in lines]
    if len(alerts) > room:
        alerts[room - 1 :] = [(_("F1 shows more holds and warnings."), "doubt")]
    return alerts


def _message_lines(message: Message | None, status: Status | None, width: int) -> list[Span]:
    if message is None:
        return [("", "plain")]
    text = translate(message.words)
    if message.nest and status and len(status.nests) > 1:
        text = f"{_('Nest {name}', name=message.nest)}: {text}"
    if message.outcome == "refused":
        return [(line, "bad field") for line in wrap(_("REFUSED: {why}", why=text), width, 2)]
    return [(text, "doubt" if message.outcome == "ignored" else "faint")]


def _draw_entry(area: Area, state: ScreenState) -> None:
    if state.dialog:
        return
    prompt = state.page.prompt() if state.page else _("Scan")
    if state.nest:
        prompt = f"{prompt} ({_('Nest {name}', name=state.nest)})"
    x = area.write(0, f"{prompt} > ", "accent")
    area.write_spans(0, [(state.typed[-max(area.width - x - 2, 1) :], "strong"), ("█", "accent")], x)
    if state.status and state.status.awaiting_approval and not state.typed:
        area.write(0, _("F10: a supervisor must approve"), "doubt", x + 2, "right")
    elif state.status and supervisors_question(state.status) and not state.typed:
        area.write(0, _("F10: a supervisor may clear the hold"), "faint", x + 2, "right")


def _hints(state: ScreenState) -> KeyHints:
    if state.dialog:
        return [("Esc", _("Back")), ("F9", _("Abort"))]
    if state.page:
        return [("Esc", _("Back")), *state.page.hints(), ("F9", _("Abort"))]
    hints = [("F1", _("Details"))]
    if state.status:
        hints += [("F2", _("Plan")), ("F3", _("Ambient"))]
    if state.history:
        hints += [("F4", _("Stats")), ("F5", _("Find"))]
    if state.status and len(state.status.nests) > 1:
        hints.append(("F6", _("Nest")))
    return [*hints, ("F9", _("Abort")), ("F12", _("Quit"))]


def _draw_keys(area: Area, hints: KeyHints) -> None:
    area.fill("bar")
    pad = " " * (sum(cells(key + label) + 5 for key, label in hints) <= area.width)
    gap = " " * (sum(cells(key + label) + 3 for key, label in hints) <= area.width)
    x = 0
    for key, label in hints:
        x = area.write_spans(0, [(f"{pad}{key}{pad}", "key"), (f" {label} {gap}", "bar")], x)
