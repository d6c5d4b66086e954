"""How much of the store the mirror has. Each batch of entries ends with a mark."""

import sqlite3
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from station.records.mirror.files import last_row_in
from station.records.store.pruning import knows_run

MARK = "mark"
NUMBERED = ("documents", "audit_entries", "runs", "links")


class Mark(NamedTuple):
    last: dict[str, tuple[int, str]] = {}  # by table: the `seq` and id of the last row copied
    state_sum: int | None = None  # of the store's state, if the mirror had caught up
    stray: str | None = None  # the id of a run that the mirror has, and the store lacked

    def seq(self, table: str) -> int:
        return self.last[table][0] if table in self.last else 0

    def within(self, store: sqlite3.Connection) -> "Mark":
        """Without what does not fit this store, so that those tables are copied from their start."""
        last = {table: row for table, row in self.last.items() if _has(store, table, *row)}
        strays = (self.stray, self.last["runs"][1] if "runs" in self.last.keys() - last.keys() else None)
        return Mark(last, None, next((each for each in strays if each and not knows_run(store, each)), None))


def last_mark(files: list[Path]) -> Mark:
    for file in reversed(files):
        if row := last_row_in(file, MARK):
            return Mark(*row[: len(Mark._fields)])
    return Mark()


def sum_of(state: Mapping[str, str]) -> int:
    return sum(zlib.crc32(f"{key}={value}".encode()) for key, value in state.items())


def _has(store: sqlite3.Connection, table: str, seq: int, row_id: str) -> bool:
    sources = (table, "pruned") if table == "runs" else (table,)
    query = "SELECT 1 FROM {} WHERE seq = ? AND id = ?"
    return any(store.execute(query.format(source), (seq, row_id)).fetchone() for source in sources)
