"""Colours and glyphs, for a modern terminal and for the Linux console."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rich.cells import get_character_cell_size
from rich.segment import Segment
from rich.style import Style

# An ink's colours: of 256, and of the console's 16 foregrounds and 8 backgrounds.
_INKS = {
    "plain": ("grey85 on grey7", "white on black"),
    "strong": ("bold grey100 on grey7", "bright_white on black"),
    "faint": ("grey58 on grey7", "white on black"),
    "rule": ("grey30 on grey7", "bright_black on black"),
    "accent": ("sky_blue2 on grey7", "bright_cyan on black"),
    "good": ("color(77) on grey7", "bright_green on black"),
    "bad": ("bold color(203) on grey7", "bright_red on black"),
    "doubt": ("color(220) on grey7", "bright_yellow on black"),
    "bar": ("grey70 on grey19", "cyan on black"),
    "bar strong": ("bold grey100 on grey19", "bright_white on black"),
    "key": ("grey0 on grey70", "black on white"),
    "simulated": ("bold grey100 on color(54)", "bright_white on magenta"),
    "good field": ("bold grey100 on color(28)", "black on green"),
    "bad field": ("bold grey100 on color(160)", "bright_white on red"),
    "doubt field": ("grey0 on color(214)", "black on yellow"),
    "busy field": ("bold grey100 on color(25)", "bright_white on blue"),
    "idle field": ("bold grey78 on grey15", "white on blue"),
    "lost field": ("grey0 on grey70", "black on white"),
}

# What every usual console font has beyond ASCII. Half blocks are not among them.
CONSOLE_GLYPHS = "─│┌┐└┘├┤█°±·"
_STAND_INS = dict(zip("━▁▂▃▄▅▆▇●…", "█___████*~", strict=True))
_REVERSED = Style(reverse=True, bold=False)


@dataclass(frozen=True)
class Theme:
    styles: dict[str, Style]
    console: bool

    @classmethod
    def of_terminal(cls, *, console: bool, many_colours: bool) -> "Theme":
        basic = console or not many_colours
        return cls({ink: Style.parse(colours[basic]) for ink, colours in _INKS.items()}, console)

    def segments(self, text: str, ink: str) -> Iterator[Segment]:
        style = self.styles[ink]
        if self.console:
            yield Segment(text if text.isascii() else "".join(map(_on_console, text)), style)
            return
        for piece in filter(None, re.split("(█+)", text)):
            # Many fonts leave a seam between full blocks, and reversed spaces have none.
            yield Segment(" " * len(piece), style + _REVERSED) if piece[0] == "█" else Segment(piece, style)


def _on_console(glyph: str) -> str:
    if glyph.isascii() or glyph in CONSOLE_GLYPHS:
        return glyph
    return _STAND_INS.get(glyph, "?" * get_character_cell_size(glyph))
