"""A drawing of rows, which counts its parts as they are drawn. So the list cannot differ from it."""

from collections import Counter
from itertools import pairwise

import schemdraw
from rich.cells import cell_len
from schemdraw import Segment, SegmentPoly, SegmentText, elements
from schemdraw.types import Halign

from station.engineering.wiring.parts import Part
from station.language.translation import translated
from station.standard.words import Words

XY = tuple[float, float]
Text = Words | str

_PAGE_HEIGHT = 29.0  # in units of 0.3 inch, as every length here
_LETTER_WIDTH = 0.205
_LINE_HEIGHT = 0.45

schemdraw.config(inches_per_unit=0.3, lw=0.9, bgcolor="white", margin=0.3)
schemdraw.svgconfig.text = "text"  # and not outlines, which no reader could search or copy


class Sheet:
    """A place is (x, y) from the present row's origin, with y upwards."""

    def __init__(self, title: Words, note: Words, language: str) -> None:
        self.title, self.note, self._language = title, note, language
        self.parts: Counter[Part] = Counter()
        self._pages: list[schemdraw.Drawing] = []
        self._origin = self._used = 0.0

    def row(self, height: float) -> None:
        if not self._pages or self._used + height > _PAGE_HEIGHT:
            self._pages.append(schemdraw.Drawing(canvas="svg", show=False))
            self._used = 0.0
        self._origin = -self._used
        self._used += height

    def svgs(self) -> list[str]:
        return [page.get_imagedata("svg").decode() for page in self._pages]

    def put(self, symbol: elements.Element, at: XY, part: Part | None = None) -> dict[str, XY]:
        """Returns the places of its terminals."""
        self._pages[-1].add(symbol.at(self._placed(at)).theta(0))
        self.parts.update([part] if part else [])
        return {name: (x, y - self._origin) for name, (x, y) in symbol.absanchors.items()}

    def between(self, symbol: elements.Element, start: XY, end: XY, part: Part | None = None) -> None:
        assert isinstance(symbol, elements.Element2Term)  # the library's `scale` forgets the type
        self._pages[-1].add(symbol.endpoints(self._placed(start), self._placed(end)))
        self.parts.update([part] if part else [])

    def wire(self, *corners: XY) -> None:
        for start, end in pairwise(corners):
            if start != end:
                self.between(elements.Line(), start, end)

    def joint(self, *places: XY) -> None:
        for at in places:
            self.put(elements.Dot(radius=0.08), at)

    def text(self, at: XY, *lines: Text, align: Halign = "center") -> None:
        words = elements.Element()
        for number, line in enumerate(lines):
            y = ((len(lines) - 1) / 2 - number) * _LINE_HEIGHT
            label = _inert(self._spelt(line))
            words.segments.append(
                SegmentText(
                    (0, y), label, align=(align, "center"), fontsize=8, font="Arial, sans-serif", zorder=5
                )
            )
        # The library takes a Chinese letter for a narrow one, and would cut the drawing short.
        width = self.width(*lines)
        left = -width * {"left": 0, "center": 0.5, "right": 1}[align]
        words.segments.append(Segment([(left, 0), (left + width, 0)], visible=False))
        self.put(words, at)

    def box(self, middle: XY, size: XY, *lines: Text, part: Part | None = None) -> None:
        """It hides the wires under it."""
        x, y = size[0] / 2, size[1] / 2
        frame = elements.Element()
        frame.segments.append(SegmentPoly([(-x, -y), (-x, y), (x, y), (x, -y)], fill="#eef3f8", zorder=3))
        self.put(frame, middle, part)
        self.text(middle, *lines)

    def width(self, *lines: Text) -> float:
        return _LETTER_WIDTH * max((cell_len(self._spelt(line)) for line in lines), default=0)

    def _spelt(self, text: Text) -> str:
        return text if isinstance(text, str) else translated(text, self._language)

    def _placed(self, at: XY) -> XY:
        return at[0], at[1] + self._origin


def _inert(text: str) -> str:
    """The library reads a label as XML, and what stands between dollar signs as a formula."""
    printable = "".join(each if each.isprintable() else "\ufffd" for each in text)
    return printable.replace("&", "&amp;").replace("$", "&#36;")
