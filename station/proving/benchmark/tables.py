"""The benchmark's findings, printed as Markdown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from station.proving.benchmark.lots import Row


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def all_in(cls, text: str) -> list["Table"]:
        tables = []
        for printed in re.findall(r"(?m)(?:^\|.*\n?)+", text):
            header, _, *rows = ([it.strip() for it in line[1:-1].split("|")] for line in printed.splitlines())
            tables.append(cls(header, rows))
        return tables

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = (self.header, ["-" * width for width in widths], *self.rows)
        return "\n".join("| " + " | ".join(map(str.ljust, cells, widths)) + " |" for cells in lines)


def of_rows(title: str, rows: Iterable[Row]) -> Table:
    cells = [[row.what, row.measured, row.target + ("" if row.met else " MISSED")] for row in rows]
    return Table([title, "Modelled", "Target"], cells)
