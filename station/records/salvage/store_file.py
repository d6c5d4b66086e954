"""Every row that can still be read from a store's file, table by table."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from station.records.mirror.files import Entry
from station.records.salvage.pages import Cell, Pages
from station.records.store.inspection import (
    is_intact_document,
    is_intact_entry,
    is_intact_state,
    is_intact_text,
)
from station.records.store.links import Link
from station.records.store.rows import Row
from station.records.store.schema import MIGRATIONS

LOOSE_STATE = "loose state"  # rows of `state` from a page that no tree leads to, and that may be out of date
SERIALS, IDS = "runs_by_serial", "sqlite_autoindex_runs_1"
ID_INDEXES = {
    "documents": "sqlite_autoindex_documents_1",
    "audit_entries": "sqlite_autoindex_audit_entries_1",
}

# A letter for each value of a row: its rowid (#), none (-), text, integer, float or bytes. They tell whose
# row it is, when the page above it is gone.
_SHAPES = {
    "sqlite_sequence": "#ti",
    "state": "tt",
    "pruned": "titttttt",
    "runs": "#-tttttt[if]tt[t-][t-]tiitt",
    "runs_by_time": "ttiti",
    "records": "#-b",
    "starts": "#tb",
    "documents": "#-tt",
    "audit_entries": "#-ttt[t-]t",
    "links": "#-tttt",
}
_ALIKE = dict.fromkeys(("cycles", SERIALS, IDS, *ID_INDEXES.values()), "ti")
_PATTERNS = {
    name: re.compile(shape) for name, shape in (_SHAPES | _ALIKE | {"sqlite_master": "#ttti[t-]"}).items()
}
_TIME_COLUMNS = {"audit_entries": 2, "pruned": 6}
_LETTERS = {type(None): "-", str: "t", int: "i", float: "f", bytes: "b"}


class StoreFile:
    def __init__(self, path: Path) -> None:
        self.pages = Pages(path)
        self.broken: set[str] = set()  # the tables and indexes read so far that may have lost a row
        self._owners: dict[int, str | None] = {}  # by page
        self._roots = _usual_roots(self.pages) | {"sqlite_master": 1, "links": 0}
        self._roots |= {row[1]: row[3] for row in self._walk("sqlite_master", set())}

    def close(self) -> None:
        self.pages.close()

    def entries(self) -> Iterator[Entry]:
        """What is known about the runs comes before their records. A row may come twice."""
        for table in ("sqlite_sequence", "state", "cycles", "links", "pruned", "runs"):
            yield from self._entries(table)
        if "runs" in self.broken:
            for index in (SERIALS, IDS, "runs_by_time"):
                yield from self._entries(index)
        for table in ("records", "starts", *ID_INDEXES, *ID_INDEXES.values()):
            yield from self._entries(table)

    def _entries(self, table: str) -> Iterator[Entry]:
        seen: set[int] = set()
        yield from ((table, row) for row in self._walk(table, seen))
        if table in self.broken and table in _SHAPES:
            for number in range(2, self.pages.count + 1):
                if not number % 100:
                    yield "", ()  # a sign of life for whoever waits
                if number not in seen and self._owner(number) == table:
                    rows = filter(None, (_row(table, cell) for cell in self.pages.node(number).cells))
                    yield from ((LOOSE_STATE if table == "state" else table, row) for row in rows)

    def _walk(self, table: str, seen: set[int]) -> Iterator[Row]:
        if self.pages.has_broken_log:  # any page may be out of date
            self.broken.add(table)
        waiting = [self._roots[table]]
        while waiting:
            number = waiting.pop()
            if number in seen:
                self.broken.add(table)
                continue
            seen.add(number)
            node = self.pages.node(number)
            rows = [_row(table, cell) for cell in node.cells]
            if not (node.is_whole and all(rows)):
                self.broken.add(table)
            yield from filter(None, rows)
            waiting += reversed(node.children)

    def _owner(self, number: int) -> str | None:
        if number not in self._owners:
            shapes = map(_shape, self.pages.node(number).cells)
            owners = (name for shape in shapes for name in _SHAPES if _PATTERNS[name].fullmatch(shape))
            self._owners[number] = next(owners, None)
        return self._owners[number]


def _shape(cell: Cell) -> str:
    return "#" * (cell.rowid is not None) + "".join(_LETTERS[type(value)] for value in cell.values)


def _row(table: str, cell: Cell) -> Row | None:
    """As SQL would give it. None if it is not this table's, or is garbled."""
    if not _PATTERNS[table].fullmatch(shape := _shape(cell)):
        return None
    row = (cell.rowid, *cell.values[1:]) if shape.startswith("#-") else cell.values
    if table == "documents":
        return row if is_intact_document(*row[1:]) else None
    if table == "links":
        return row if Link(*row[1:]).is_intact else None
    if table in _TIME_COLUMNS and not is_intact_entry(row[_TIME_COLUMNS[table]]):
        return None
    if table == "state" and not is_intact_state(row[1]):
        return None
    return row if all(is_intact_text(value) for value in row if isinstance(value, str)) else None


def _usual_roots(pages: Pages) -> dict[str, int]:
    """Where each table begins in a new store, for one whose schema is destroyed. VACUUM moves them."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.executescript(MIGRATIONS[0])  # a later version's tables lie wherever there was room
        roots = dict(connection.execute("SELECT name, rootpage FROM sqlite_master WHERE rootpage"))
    moved = sum(pages.has_rowids(root) is (_SHAPES.get(name, "")[:1] != "#") for name, root in roots.items())
    return dict.fromkeys(roots, 0) if moved > 1 else roots  # noise may give one page the wrong kind
