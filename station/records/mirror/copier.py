"""Copying to the mirror what it lacks. The store is never held open while the mirror's disk is waited for."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from station.records.mirror import files
from station.records.mirror.files import Entry
from station.records.mirror.mark import MARK, NUMBERED, last_mark, sum_of
from station.records.store.damage import damaged
from station.records.store.database import connect, plain_faults
from station.records.store.inspection import (
    is_intact_body,
    is_intact_document,
    is_intact_entry,
    is_intact_state,
)
from station.records.store.links import Link
from station.records.store.rows import Row

BATCH_ROWS = 200
FRESH_STATE = "fresh state"  # an entry: the rows of `state` that follow are all that there are
_IS_INTACT: dict[str, Callable[[Row], bool]] = {
    "documents": lambda row: is_intact_document(row[1], row[2]),
    "audit_entries": lambda row: is_intact_entry(*row[2:]),
    "runs": lambda row: is_intact_body(row[2]),
    "links": lambda row: Link(*row[1:]).is_intact,
}


class Copier:
    """It serves for as long as the mirror's files are as it left them, or longer."""

    def __init__(self, store: Path, folder: Path) -> None:
        self._store, self._folder = store, folder
        present = files.files_in(folder)
        self._file = present[-1] if present else None
        self._size = self._file.stat().st_size if self._file else 0
        mark = last_mark(present)
        with self._reading() as connection:
            self.mark = mark.within(connection)
        self._copied: dict[str, dict[str, str]] = {}
        self._state_sum = 0
        self._last_pruned: Row | None = None if self.mark.last else ("", 0)

    def is_in_step(self) -> bool:
        """The file may have grown: two stations of one name must not make each other begin again."""
        return not self._file or (self._file.exists() and self._file.stat().st_size >= self._size)

    def copy_batch(self) -> bool:
        """True if there is more. After a failure, use a new copier."""
        with self._reading() as connection:
            entries = self._pruned(connection) or self._new_rows(connection)
            more = len(entries) >= BATCH_ROWS or self._last_pruned is not None
            if not more:
                entries += self._changes(connection)
        if entries:
            self.mark = self.mark._replace(state_sum=None if more else self._state_sum)
            if not self._file or self._size >= files.FILE_BYTES:
                self._file = files.file_after(self._file, self._folder)
            self._size = files.append(self._file, [*entries, (MARK, self.mark)])
        return more

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with plain_faults(self._store), closing(connect(self._store, "mode=ro")) as connection:
            connection.execute("BEGIN")
            yield connection

    def _pruned(self, connection: sqlite3.Connection) -> list[Entry]:
        """A new mirror takes what is left of the runs that were pruned before its time."""
        if self._last_pruned is None:
            return []
        query = "SELECT * FROM pruned WHERE (serial, seq) > (?, ?) ORDER BY serial, seq LIMIT ?"
        rows = connection.execute(query, (*self._last_pruned, 10 * BATCH_ROWS)).fetchall()
        self._last_pruned = rows[-1][:2] if rows else None
        return [("pruned", row) for row in rows]

    def _new_rows(self, connection: sqlite3.Connection) -> list[Entry]:
        entries: list[Entry] = []
        for table in NUMBERED:
            columns = (
                "seq, id, body FROM runs LEFT JOIN records USING (seq)"
                if table == "runs"
                else f"* FROM {table}"
            )
            query = f"SELECT {columns} WHERE seq > ? ORDER BY seq LIMIT ?"
            for row in connection.execute(query, (self.mark.seq(table), BATCH_ROWS)).fetchall():
                self._require(_IS_INTACT[table](row))
                entries.append(("records", (row[0], row[2])) if table == "runs" else (table, row))
                self.mark = self.mark._replace(last=self.mark.last | {table: row[:2]})
        return entries

    def _changes(self, connection: sqlite3.Connection) -> list[Entry]:
        entries: list[Entry] = []
        now = {table: dict(connection.execute(f"SELECT * FROM {table}")) for table in ("state", "cycles")}
        if not self._copied or self._copied["state"].keys() - now["state"].keys():
            entries, self._copied = [(FRESH_STATE, ())], {"state": {}, "cycles": {}}
            self._state_sum = 0
        changed = {
            table: {key: value for key, value in rows.items() if self._copied[table].get(key) != value}
            for table, rows in now.items()
        }
        self._require(all(map(is_intact_state, changed["state"].values())))
        replaced = {
            key: self._copied["state"][key] for key in changed["state"].keys() & self._copied["state"]
        }
        self._state_sum += sum_of(changed["state"]) - sum_of(replaced)
        entries += [(table, row) for table, rows in changed.items() for row in rows.items()]
        self._copied = now
        return entries

    def _require(self, is_intact: bool) -> None:
        if not is_intact:
            raise damaged(self._store)
