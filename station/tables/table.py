"""What the readers of every format share."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from station.standard.words import Words

Kind = Literal["loss", "enr"]
Sign = Literal["loss", "s21"]  # a loss is positive as "loss", and negative as "s21"
COMMENT_MARKS = ("#", "!", "//", "%")


@dataclass(frozen=True)
class Choices:
    """The user's answers to what a file leaves open."""

    ports: tuple[int, int] | None = None  # input, output
    unit: str | None = None  # of frequency
    column: int | None = None  # of the dB values, from 1
    sign: Sign | None = None
    sheet: str | None = None


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Grid:
    """A sheet or a text file as cells, without its empty rows."""

    file: str
    rows: list[Row]
    delimiter: str | None = None  # none in a workbook


class Point(NamedTuple):
    line: int
    mhz: float
    db: float


@dataclass(frozen=True)
class Table:
    """A file's points, as it gives them."""

    file: str
    points: list[Point]
    source: Words  # where in the file they were found
    sign: Sign | None = None  # none: the file does not say
