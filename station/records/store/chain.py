"""Comparing a store's runs and audit log with its chain, and linking what the chain lacks."""

import sqlite3
from collections.abc import Callable, Iterator
from typing import NamedTuple

from station.records.store.damage import Damaged
from station.records.store.links import (
    GONE,
    Link,
    add_audit_entry,
    add_link,
    digests_of,
    entry_digest,
    has_chain,
    record_digest,
    row_digest,
    stub_digest,
)
from station.records.store.rows import ENTRY_COLUMNS, RUN_COLUMNS, RUN_FIELDS, Row
from station.records.store.stored import agrees, stored_run
from station.standard.words import printable

_SLICE_ROWS = 200  # one long read would keep the station from emptying its log
_MOST_NAMED = 10


class Item(NamedTuple):
    id: str
    digest: str | None  # as it now stands; none if it is at odds with itself
    words: str


def breaks(
    connection: sqlite3.Connection,
    first_run: str | None = None,
    on_progress: Callable[[], None] = lambda: None,
) -> Iterator[Item]:
    """What is not as the chain has it: in the whole store, or from the run with that id on."""
    [(run_seq,)] = connection.execute("SELECT coalesce(max(seq), 0) FROM runs WHERE id = ?", (first_run,))
    is_chained = has_chain(connection)
    for item in (each for kind in (_entries, _stubs, _runs) for each in kind(connection, run_seq)):
        on_progress()
        linked = digests_of(connection, item.id) if is_chained else []
        if item.digest is None or (linked and not linked[-1].startswith(item.digest)):
            yield item._replace(words=f"{item.words} was changed")
        elif is_chained and not linked:
            yield item._replace(words=f"{item.words} has no link")
    if is_chained:
        [(first,)] = connection.execute(
            "SELECT coalesce(min(seq), 0) FROM links WHERE item = ?", (first_run,)
        )
        yield from _loose_links(connection, first)
        yield from _missing(connection, first)


def named(found: Iterator[Item]) -> str:
    """The first few, and how many more. It is empty if there are none."""
    words, count = [], 0
    for count, item in enumerate(found, 1):
        if count <= _MOST_NAMED:
            words.append(printable(item.words))
    return "; ".join(words) + (f"; and {count - len(words)} more" if count > len(words) else "")


def link_anew(connection: sqlite3.Connection, on_progress: Callable[[], None]) -> Iterator[Item]:
    """Link each break as it now stands. Its earlier link stays, as a sign that it once was otherwise."""
    for item in breaks(connection, on_progress=on_progress):
        if item.digest is not None:
            add_link(connection, item.id, item.digest)
            yield item


def begin_chain(connection: sqlite3.Connection, on_progress: Callable[[], None]) -> None:
    if count := sum(1 for _ in link_anew(connection, on_progress)):
        add_audit_entry(connection, "chain begun", None, f"{count} earlier runs and entries, as they stood")


def exceptions_in(connection: sqlite3.Connection) -> int:
    """How many links stand for a loss or a change that was accepted."""
    query = "SELECT count(*) - count(DISTINCT iif(digest = ?, NULL, item)) FROM links"
    return int(connection.execute(query, (GONE,)).fetchone()[0])


def _runs(connection: sqlite3.Connection, first: int) -> Iterator[Item]:
    for seq, *values, body in _rows(
        connection, f"{RUN_COLUMNS}, body", "runs LEFT JOIN records USING (seq)", first
    ):
        row = dict(zip(RUN_FIELDS, values, strict=True))
        try:
            run = stored_run(row["id"], body, row["failed"], row["worst"])
            digest = row_digest(seq, row) + record_digest(run.json) if agrees(row, run) else None
        except (Damaged, ValueError):
            digest = None
        yield Item(row["id"], digest, f"the run of {row['serial']} at {row['started_at']}")


def _stubs(connection: sqlite3.Connection, first: int) -> Iterator[Item]:
    for stub in connection.execute("SELECT * FROM pruned WHERE seq >= ?", (first,)):
        yield Item(stub[2], stub_digest(stub), f"the pruned run of {stub[0]} at {stub[6]}")


def _entries(connection: sqlite3.Connection, _: int) -> Iterator[Item]:
    for _seq, *entry in _rows(connection, ENTRY_COLUMNS, "audit_entries", 0):
        yield Item(entry[0], entry_digest(entry), f'the entry "{entry[2]}" of {entry[1]}')


def _loose_links(connection: sqlite3.Connection, first: int) -> Iterator[Item]:
    before = None if first else ""
    for seq, *values in _rows(connection, ", ".join(Link._fields), "links", first):
        link = Link(*values)
        gap = f"{before} {link.id}"
        if not link.is_intact:
            yield Item(link.id, None, f"link {seq} was changed")
        elif before not in (None, link.previous) and not digests_of(connection, gap):
            yield Item(gap, GONE, f"link {seq} does not follow the one before it")
        before = link.id


def _missing(connection: sqlite3.Connection, first: int) -> list[Item]:
    query = (
        "SELECT item FROM links WHERE seq >= ? AND item NOT IN (SELECT id FROM runs) "
        "AND item NOT IN (SELECT id FROM audit_entries) AND item NOT IN (SELECT id FROM pruned) ORDER BY seq"
    )
    absent = dict.fromkeys(item for (item,) in connection.execute(query, (first,)))
    return [
        Item(item, GONE, f"the run or entry {item} is missing")
        for item in absent
        if digests_of(connection, item)[-1] != GONE
    ]


def _rows(connection: sqlite3.Connection, columns: str, source: str, first: int) -> Iterator[Row]:
    """From 0 means all: whoever adds a row by hand may give it any number."""
    query = f"SELECT seq, {columns} FROM {source} WHERE seq > ? ORDER BY seq LIMIT {_SLICE_ROWS}"
    after = first - 1 if first else float("-inf")
    while rows := connection.execute(query, (after,)).fetchall():
        yield from rows
        after = rows[-1][0]
