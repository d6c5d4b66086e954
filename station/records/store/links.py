"""The chain's links. Each run and each entry of the audit log gets one, in the transaction that stores it.

A link's id is the hash of its item's digest and of the link before it, so the last id covers them all.
"""

import hashlib
import json
import sqlite3
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from station.records.store.pruning import SIMULATED
from station.records.store.rows import ENTRY_COLUMNS, Row, stamp

PART = 32  # characters of a digest's part. A run's has three: its stub's, its row's and its record's
GONE = ""  # the digest by which the chain accepts that something is not there


class Link(NamedTuple):
    id: str
    previous: str
    item: str  # the id of a run or an entry
    digest: str

    @property
    def is_intact(self) -> bool:
        return self.id == _hash(self[1:])


class Head(NamedTuple):
    """The last link at some time. Its item is what an index finds it by."""

    id: str
    item: str


def stub_digest(stub: Row) -> str:
    """Of a row of `pruned`."""
    return _hash(stub)[:PART]


def row_digest(seq: int, row: Mapping[str, Any]) -> str:
    """It begins with the digest of what a prune would leave."""
    kind = SIMULATED * bool(row["simulated"]) + str(row["kind"])
    stub = row["serial"], seq, row["id"], kind, row["plan"], row["verdict"], row["started_at"], row["station"]
    return stub_digest(stub) + _hash((row["failed"], row["worst"]))[:PART]


def record_digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:PART]


def entry_digest(entry: Row) -> str:
    """Of the columns `ENTRY_COLUMNS`."""
    return _hash(entry)


def head_of(connection: sqlite3.Connection) -> Head | None:
    if not has_chain(connection):
        return None
    row = connection.execute("SELECT id, item FROM links ORDER BY seq DESC LIMIT 1").fetchone()
    return Head(*row) if row else None


def has_chain(connection: sqlite3.Connection) -> bool:
    """A store of version 1 has none."""
    return bool(connection.execute("PRAGMA user_version").fetchone()[0] > 1)


def digests_of(connection: sqlite3.Connection, item: str) -> list[str]:
    """Oldest first. The last one counts: an item has several only after a salvage."""
    rows = connection.execute("SELECT digest FROM links WHERE item = ? ORDER BY seq", (item,))
    return [str(digest) for (digest,) in rows]


def has_link(connection: sqlite3.Connection, head: Head) -> bool:
    return bool(connection.execute("SELECT 1 FROM links WHERE id = ? AND item = ?", head).fetchone())


def accounts_for(connection: sqlite3.Connection, head: Head) -> bool:
    """Whether the chain runs through that head, or a salvage has accepted that it does not."""
    return has_chain(connection) and (has_link(connection, head) or bool(digests_of(connection, head.id)))


def add_link(connection: sqlite3.Connection, item: str, digest: str) -> None:
    last = connection.execute("SELECT id FROM links ORDER BY seq DESC LIMIT 1").fetchone()
    parts = last[0] if last else "", item, digest
    connection.execute("INSERT INTO links VALUES (NULL, ?, ?, ?, ?)", (_hash(parts), *parts))


def add_audit_entry(connection: sqlite3.Connection, action: str, who: str | None, detail: str) -> None:
    entry = uuid.uuid4().hex, stamp(datetime.now(UTC)), action, who, detail.replace("\0", "\ufffd")
    connection.execute(f"INSERT INTO audit_entries ({ENTRY_COLUMNS}) VALUES (?, ?, ?, ?, ?)", entry)
    add_link(connection, entry[0], entry_digest(entry))


def _hash(values: Row) -> str:
    return hashlib.sha256(json.dumps(values, default=repr).encode()).hexdigest()
