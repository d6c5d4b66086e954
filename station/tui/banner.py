"""A nest's state in huge letters: the part of the screen that is read from across the room."""

from dataclasses import dataclass

from station.client.messages import NestStatus, Status
from station.language.translation import _, translate
from station.standard.display import falls_short
from station.standard.record import Verdict
from station.standard.words import say
from station.tui.canvas import Area, wrap
from station.tui.letters import draw_word
from station.tui.terms import VERDICT_TONES, countdown, point_text, term

_SHORTER = {Verdict.ABORTED: ("ABORT",), Verdict.INCOMPLETE: ("INCOMP", "INC")}
_UNPROVED = {"reseat": ("RESEAT", "SEAT"), "marginal": ("MARGINAL", "MARGIN", "MARG")}
_LOADED = say("Wait: the station is checking itself.")  # the prompt of a unit that is in place


@dataclass(frozen=True)
class Banner:
    spellings: tuple[str, ...]  # for the block letters, longest first
    state: str  # the same in the operator's language
    ink: str
    caption: str = ""
    left: str = ""
    right: str = ""


def offline_banner() -> Banner:
    caption = _("No connection to the station")
    return Banner(("OFFLINE",), caption, "lost field", caption)


def nest_banner(nest: NestStatus, status: Status) -> Banner:
    spellings, state, ink, caption = _state(nest, status)
    name = _("Nest {name}", name=nest.name) if len(status.nests) > 1 else ""
    return Banner(spellings, state, ink, caption, name, nest.serial or "")


def _state(nest: NestStatus, status: Status) -> tuple[tuple[str, ...], str, str, str]:
    if nest.phase == "done" and nest.verdict:
        spellings = (nest.verdict.value, *_SHORTER.get(nest.verdict, ()))
        return (
            _UNPROVED[nest.unproved] if nest.unproved else spellings,
            _verdict(nest.verdict, nest, status),
            f"{VERDICT_TONES[nest.verdict]} field",
            _finding(nest),
        )
    if nest.phase == "testing":
        return ("TESTING", "TEST"), _("Testing"), "busy field", term(nest.step) if nest.step else ""
    if nest.phase == "scanned" and nest.prompt == _LOADED:
        return ("WAIT",), _("Scanned"), "busy field", ""
    if nest.phase == "scanned":
        return ("LOAD",), _("Scanned"), "busy field", ""
    if status.warm_up_left_s:
        return (countdown(status.warm_up_left_s),), _("Warming up"), "idle field", ""
    if status.holds:
        return ("HOLD",), _("Line held"), "doubt field", ""
    return ("READY",), _("Ready"), "idle field", ""


def _verdict(verdict: Verdict, nest: NestStatus, status: Status) -> str:
    """A golden unit that passes must not be packed with the others."""
    kind = next((run.kind for run in status.recent if run.serial == nest.serial), "unit")
    word = {"reseat": _("Seat it again"), "marginal": _("FAIL: marginal"), None: term(verdict)}[nest.unproved]
    return word if kind == "unit" else f"{word} · {term(kind)}"


def _finding(nest: NestStatus) -> str:
    if nest.reason and not nest.unproved:
        return translate(nest.reason)
    if short := list(filter(falls_short, nest.measurements)):
        return point_text(min(short, key=lambda point: point.marginal))  # one that is proved bad comes first
    marginal = [term(point.name) for point in nest.measurements if point.marginal]
    return _("Near a limit: {names}", names=", ".join(marginal)) if marginal else ""


def draw_banner(area: Area, banner: Banner) -> None:
    area.fill(banner.ink)
    inside = area.inset(1)
    margin = int(area.height >= 14)
    heading = "  ".join(filter(None, [banner.left, banner.state * (banner.state != banner.caption)]))
    end = inside.inset(margin).write(0, heading, banner.ink)
    inside.inset(margin).write(0, banner.right, banner.ink, end + 1, "right")
    caption = wrap(banner.caption, inside.width, 2 if area.height >= 9 else 1)
    below = max(len(caption), 1)
    letters = inside.part(y=1, height=area.height - 1 - below)
    draw_word(letters.inset(3 * margin, margin), banner.spellings, banner.ink)
    inside.part(y=area.height - below).write_lines(caption, banner.ink, "centre")


def draw_strip(area: Area, banner: Banner) -> None:
    """The banner in one line, above a side page."""
    area.fill(banner.ink)
    text = "   ".join(filter(None, [banner.left, banner.state, banner.right]))
    area.write(area.height // 2, text, banner.ink, align="centre")
