"""Gathering the chain's links. What they contradict is passed over, so that a copy can take its place."""

import sqlite3

from station.records.salvage.runs import id_in
from station.records.store.damage import Damaged
from station.records.store.links import (
    PART,
    Head,
    digests_of,
    entry_digest,
    has_link,
    record_digest,
    row_digest,
    stub_digest,
)
from station.records.store.rows import RUN_FIELDS, Row
from station.records.store.stored import stored_run

_VERDICT = 1 + RUN_FIELDS.index("verdict")


class Links:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def take(self, table: str, row: Row) -> None:
        if table == "links" and not has_link(self._connection, Head(row[1], row[3])):
            is_taken = self._connection.execute("SELECT 1 FROM links WHERE seq = ?", row[:1]).fetchone()
            seq = None if is_taken else row[0]
            self._connection.execute("INSERT INTO links VALUES (?, ?, ?, ?, ?)", (seq, *row[1:]))

    def believed(self, table: str, row: Row) -> Row | None:
        """A changed row of `runs` or `pruned` still tells whose run it was, but not its verdict."""
        if table == "records" and self._contradict(id_in(row[1]), _digest_of(row[1]), 2 * PART):
            return None
        if table == "audit_entries" and self._contradict(row[1], entry_digest(row[1:])):
            return None
        if table == "runs":
            is_changed = self._contradict(
                row[1], row_digest(row[0], dict(zip(RUN_FIELDS, row[1:], strict=True)))
            )
        else:
            is_changed = table == "pruned" and self._contradict(row[2], stub_digest(row))
        return (*row[:_VERDICT], None, *row[_VERDICT + 1 :]) if is_changed else row

    def _contradict(self, item: str, part: str, at: int = 0) -> bool:
        parts = {digest[at : at + len(part)] for digest in digests_of(self._connection, item)} - {""}
        return bool(parts) and part not in parts


def _digest_of(body: bytes) -> str:
    try:
        return record_digest(stored_run("", body, "", "").json)
    except Damaged:
        return "damaged"
