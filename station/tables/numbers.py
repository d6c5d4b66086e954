"""Numbers as spreadsheets spell them: with either decimal mark, grouped digits, and perhaps a unit."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from station.tables.units import ANY_UNIT, unit_named

_CELL = re.compile(
    rf"""(?P<sign>[+-]?)\ ?
    (?P<digits>
        [1-9][0-9]{{0,2}} (?P<group>[.,\ '’]) [0-9]{{3}} (?:(?P=group)[0-9]{{3}})*
            (?:(?!(?P=group))[.,][0-9]+)?
        | [0-9]+ (?:[.,][0-9]+|\.)?
        | \.[0-9]+
    )
    (?P<exponent>e[+-]?[0-9]{{1,3}})?
    \ *(?P<unit>{ANY_UNIT})?""",
    re.VERBOSE | re.IGNORECASE,
)
_BRACKETED = re.compile(r"\(([0-9]+[.,][0-9]+)\)")  # how Excel may show a negative number
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Number(NamedTuple):
    spelling: str  # without spaces or a unit
    unit: str | None

    @property
    def ambiguous(self) -> bool:
        """As "2,500" is: two and a half, or two thousand five hundred."""
        return bool(_EITHER_WAY.fullmatch(self.spelling))

    @property
    def decimal_mark(self) -> str | None:
        """Its last mark, unless that repeats and so groups thousands."""
        marks = re.findall("[.,]", self.spelling)
        if not marks:
            return None
        return _other(marks[-1]) if marks.count(marks[-1]) > 1 else str(marks[-1])

    def value(self, decimal_mark: str | None = None) -> float:
        mark = decimal_mark or self.decimal_mark or "."
        return float(self.spelling.replace(_other(mark), "").replace(mark, "."))


def number_in(cell: str) -> Number | None:
    match = _match(cell)
    if not match:
        return None
    spelling = match["sign"] + re.sub("[ '’]", "", match["digits"]) + (match["exponent"] or "")
    return Number(spelling, match["unit"] and unit_named(match["unit"]))


def count_numbers(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if _match(cell))


def decimal_marks(numbers: Iterable[Number]) -> set[str]:
    return {mark for number in numbers if (mark := number.decimal_mark)}


def _match(cell: str) -> re.Match[str] | None:
    bracketed = _BRACKETED.fullmatch(cell)
    return _CELL.fullmatch(f"-{bracketed[1]}" if bracketed else cell)


def _other(mark: str) -> str:
    return "," if mark == "." else "."
