"""A grid of cells that the pages draw on. Text is only ever text here: no markup, no control codes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

from rich.cells import cell_len, chop_cells, get_character_cell_size, set_cell_size

Align = Literal["left", "centre", "right"]
Span = tuple[str, str]  # text and the name of its ink
Row = tuple[Span, ...]

# Chinese may break between any two characters, but not before its punctuation.
_WORD = re.compile(r"[\u3400-\u9fff][，。：；、）”]* *|[^ \u3400-\u9fff]+ *")


def visible(text: str) -> str:
    """Each character that would move the cursor, or take no cell, becomes a question mark."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(each if each.isprintable() and get_character_cell_size(each) else "?" for each in text)


def cells(text: str) -> int:
    return cell_len(visible(text))


def wrap(text: str, width: int, most_lines: int | None = None) -> list[str]:
    lines = [""]
    for word in _WORD.findall(visible(text.replace("\n", " "))):
        for piece in chop_cells(word, max(width, 2)):
            if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    if most_lines is not None and len(lines) > most_lines:
        lines[most_lines - 1 :] = ["".join(lines[most_lines - 1 :])]  # `write` marks the cut
    return [line.rstrip() for line in lines if line.strip()]


class Canvas:
    def __init__(self, width: int, height: int, half_blocks: bool) -> None:
        self._glyphs = [[" "] * width for _ in range(height)]  # "" is a wide character's second cell
        self._inks = [["plain"] * width for _ in range(height)]
        self.half_blocks = half_blocks
        self.area = Area(self, 0, 0, width, height)

    def put(self, x: int, y: int, text: str, ink: str) -> int:
        """Returns the number of cells taken."""
        new = list(text)
        if not text.isascii():
            new = [cell for each in text for cell in (each, "")[: get_character_cell_size(each)]]
        glyphs, end = self._glyphs[y], x + len(new)
        if new:
            if not glyphs[x]:
                glyphs[x - 1] = " "
            if end < len(glyphs) and not glyphs[end]:
                glyphs[end] = " "
            glyphs[x:end] = new
            self._inks[y][x:end] = [ink] * len(new)
        return len(new)

    def rows(self) -> list[Row]:
        return [tuple(_spans(glyphs, inks)) for glyphs, inks in zip(self._glyphs, self._inks, strict=True)]


def _spans(glyphs: list[str], inks: list[str]) -> Iterable[Span]:
    start = 0
    for ink, run in groupby(inks):
        end = start + len(list(run))
        yield "".join(glyphs[start:end]), ink
        start = end


@dataclass(frozen=True)
class Area:
    """A rectangle of the canvas. Whatever is drawn outside it is cut off."""

    canvas: Canvas
    x: int
    y: int
    width: int
    height: int

    def part(self, x: int = 0, y: int = 0, width: int | None = None, height: int | None = None) -> "Area":
        x, y = min(max(x, 0), self.width), min(max(y, 0), self.height)
        return replace(
            self,
            x=self.x + x,
            y=self.y + y,
            width=self.width - x if width is None else max(0, min(width, self.width - x)),
            height=self.height - y if height is None else max(0, min(height, self.height - y)),
        )

    def inset(self, columns: int, rows: int = 0) -> "Area":
        return self.part(columns, rows, self.width - 2 * columns, self.height - 2 * rows)

    def split_rows(self, at: int) -> tuple["Area", "Area"]:
        return self.part(height=at), self.part(y=at)

    def split_columns(self, at: int, gap: int = 1) -> tuple["Area", "Area"]:
        return self.part(width=at), self.part(x=at + gap)

    def columns(self, count: int, gap: int = 1) -> list["Area"]:
        width = (self.width - gap * (count - 1)) // max(count, 1)
        return [self.part(x=index * (width + gap), width=width) for index in range(count)]

    def fill(self, ink: str) -> None:
        for y in range(self.y, self.y + self.height):
            self.canvas.put(self.x, y, " " * self.width, ink)

    def write(self, y: int, text: str, ink: str = "plain", x: int = 0, align: Align = "left") -> int:
        """Returns the column after the text."""
        room = self.width - x
        if room <= 0 or x < 0 or not 0 <= y < self.height:
            return self.width
        text = visible(text)
        length = sum(map(get_character_cell_size, text)) if not text.isascii() else len(text)
        if length > room:
            text, length = set_cell_size(text, room - 1) + "…", room
        x += {"left": 0, "centre": (room - length) // 2, "right": room - length}[align]
        return x + self.canvas.put(self.x + x, self.y + y, text, ink)

    def write_spans(self, y: int, spans: Iterable[Span], x: int = 0) -> int:
        for text, ink in spans:
            x = self.write(y, text, ink, x)
        return x

    def write_lines(self, lines: Iterable[str], ink: str = "plain", align: Align = "left") -> None:
        for y, line in enumerate(lines):
            self.write(y, line, ink, align=align)

    def box(self, title: str = "", ink: str = "rule") -> "Area":
        """Draws a frame, and returns the area inside it."""
        self.fill("plain")
        across = "─" * (self.width - 2)
        for y in range(1, self.height - 1):
            self.write(y, "│", ink)
            self.write(y, "│", ink, align="right")
        self.write(0, f"┌{across}┐", ink)
        self.write(self.height - 1, f"└{across}┘", ink)
        if title:
            self.inset(1).write(0, f" {title} ", "accent")
        return self.inset(2, 1)
