"""Block letters of any size, drawn from strokes."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import hypot

from station.tui.canvas import Area

# A glyph is strokes apart by "|"; a stroke is points "xy", x from 0 to 8 and y from 0 (top) to 8.
_ROUND = "20 60 81 87 68 28 07 01 20"
_BOWL = "08 00 60 81 83 64 04"
_STROKES = {
    "A": "08 02 30 50 82 88|05 85",
    "B": f"{_BOWL}|64 85 87 68 08",
    "C": "81 60 20 01 07 28 68 87",
    "D": "00 50 82 86 58 08 00",
    "E": "80 00 08 88|04 64",
    "F": "80 00 08|04 64",
    "G": "81 60 20 01 07 28 68 87 84 54",
    "H": "00 08|80 88|04 84",
    "I": "10 70|40 48|18 78",
    "L": "00 08 88",
    "M": "08 00 44 80 88",
    "N": "08 00 88 80",
    "O": _ROUND,
    "P": _BOWL,
    "R": f"{_BOWL}|44 88",
    "S": "81 60 20 01 03 24 64 85 87 68 28 07",
    "T": "00 80|40 48",
    "W": "00 08 44 88 80",
    "Y": "00 44 80|44 48",
    "0": _ROUND,
    "1": "11 40 48|18 78",
    "2": "01 20 60 81 83 07 08 88",
    "3": "01 20 60 81 83 64 34|64 85 87 68 28 07",
    "4": "00 04 84|80 88",
    "5": "80 00 04 64 85 87 68 08",
    "6": "70 20 01 07 28 68 87 85 64 04",
    "7": "00 80 81 38",
    "8": "24 03 01 20 60 81 83 64 24 05 07 28 68 87 85 64",
    "9": "18 68 87 81 60 20 01 03 24 84",
    ":": "42 42|46 46",
}
_FEWEST_ROWS = 5
_NARROWEST_GOOD_LETTER = 6

Point = tuple[float, float]


def draw_word(area: Area, spellings: Sequence[str], ink: str) -> None:
    """The first of the spellings that fits well, as large as the area allows."""
    legible = (word for word in spellings if (area.width + 1) // len(word) > _NARROWEST_GOOD_LETTER)
    word = next(legible, spellings[-1])
    lines = _render(word, area.width, area.height, area.canvas.half_blocks)
    area.part(y=(area.height - len(lines)) // 2).write_lines(lines, ink, "centre")


@lru_cache(maxsize=32)
def _render(word: str, columns: int, rows: int, half_blocks: bool) -> tuple[str, ...]:
    """Lengths are in columns, and a row is two columns high."""
    gap = max(1, min(rows // 3, columns // len(word) // 5))
    width = min((columns + gap) // len(word) - gap, rows * 8 // 5)
    if width < 3 or rows < _FEWEST_ROWS:
        return (" ".join(word),)
    rows = min(rows, max(_FEWEST_ROWS, width))
    glyphs = [_glyph(letter, width, rows, half_blocks) for letter in word]
    return tuple((" " * gap).join(pieces) for pieces in zip(*glyphs, strict=True))


@lru_cache(maxsize=128)
def _glyph(letter: str, width: int, rows: int, half_blocks: bool) -> tuple[str, ...]:
    grain = 1 if half_blocks else 2  # the height of the smallest mark
    pen = max(2, grain * round(min(width / 3.9, rows / 2.6) / grain)) if width >= 5 else 1

    def place(point: str) -> Point:
        # Snapped, so that each straight stroke covers whole cells and all are equally thick.
        x = round(int(point[0]) / 8 * (width - pen))
        y = grain * int(int(point[1]) / 8 * (2 * rows - max(pen, grain)) / grain + 0.49)
        return x + pen / 2, y + max(pen, grain) / 2

    strokes = [
        pair for stroke in _STROKES[letter].split("|") for pair in pairwise(map(place, stroke.split()))
    ]

    def inked(column: int, y: float) -> bool:
        return any(_distance((column + 0.5, y), *stroke) <= pen / 2 + 0.12 for stroke in strokes)

    def cell(column: int, row: int) -> str:
        if not half_blocks:
            return " █"[inked(column, 2 * row + 1)]
        return " ▀▄█"[inked(column, 2 * row + 0.5) + 2 * inked(column, 2 * row + 1.5)]

    return tuple("".join(cell(column, row) for column in range(width)) for row in range(rows))


def _distance(point: Point, start: Point, end: Point) -> float:
    x, y = point[0] - start[0], point[1] - start[1]
    run, rise = end[0] - start[0], end[1] - start[1]
    along = min(max((x * run + y * rise) / (run * run + rise * rise or 1), 0), 1)
    return hypot(x - along * run, y - along * rise)
