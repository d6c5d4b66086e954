"""Gathering the documents and the audit log."""

import hashlib
import sqlite3
from collections.abc import Iterable

from station.records.salvage.store_file import ID_INDEXES
from station.records.store.links import GONE, PART
from station.records.store.rows import Row


class Entries:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._listed: dict[str, set[str]] = {index: set() for index in ID_INDEXES.values()}

    def take(self, table: str, row: Row, is_own: bool = False) -> None:
        if table in self._listed and is_own:
            self._listed[table].add(row[0])
        elif table == "links" and row[4] == GONE:
            self._listed[ID_INDEXES["audit_entries"]].discard(row[3])
        elif table == "links" and is_own and len(row[4]) == 2 * PART:  # no run's digest is that long
            self._listed[ID_INDEXES["audit_entries"]].add(row[3])
        elif table in ID_INDEXES and not self._has(table, "id", row[1]):
            seq = None if self._has(table, "seq", row[0]) else row[0]
            self._connection.execute(f"INSERT INTO {table} VALUES (?{', ?' * len(row[1:])})", (seq, *row[1:]))

    def take_documents(self, texts: Iterable[str]) -> None:
        """Those of the texts that are missing documents. The state has a copy of each that is in use."""
        if missing := self.missing("documents"):
            for text in texts:
                if (document_id := hashlib.sha256(text.encode()).hexdigest()) in missing:
                    self.take("documents", (None, document_id, text))

    def missing(self, table: str) -> list[str]:
        """The ids that the damaged store's index or chain lists, and that no row was found for."""
        return sorted(each for each in self._listed[ID_INDEXES[table]] if not self._has(table, "id", each))

    def _has(self, table: str, column: str, value: object) -> bool:
        return bool(
            self._connection.execute(f"SELECT 1 FROM {table} WHERE {column} = ?", (value,)).fetchone()
        )
