"""Verifying a store by its chain, and the chain by the heads that were left outside the store."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from station.line.store_copies import sources_of
from station.records.line_database.heads import heads_on
from station.records.line_database.postgres import connect, line_faults
from station.records.salvage.copies import Copy
from station.records.salvage.hanging_disk import patiently
from station.records.store.chain import breaks, exceptions_in, named
from station.records.store.database import plain_faults
from station.records.store.links import Head, Link, accounts_for, head_of
from station.records.store.reader import current_store, read_only
from station.records.store.schema import FILE_NAME
from station.settings.records import load_record_settings
from station.standard.errors import StationError


@dataclass(frozen=True)
class Verification:
    head: Head | None
    changed: str  # what is not as the chain has it
    strange: dict[Head, str]  # the heads that the chain does not run through, and where each lies
    witnesses: list[str]  # the places that had a head to compare
    exceptions: int

    @property
    def is_sound(self) -> bool:
        return not (self.changed or self.strange)

    def __str__(self) -> str:
        mend = "Keep a copy of the folder, find out why, and then run `station salvage`."
        if self.changed:
            return f"The store was altered: {self.changed}. {mend}"
        if self.strange:
            lack = f"its chain lacks a head from {', '.join(dict.fromkeys(self.strange.values()))}"
            return f"The store was rewritten, cut short or replaced: {lack}. {mend}"
        if not self.head:
            return "There is no chain yet. The station begins it."
        compared = ", ".join(self.witnesses) or "nothing outside the store"
        accepted = f" Links that a salvage added: {self.exceptions}." if self.exceptions else ""
        return f"The chain is whole up to {self.head.id}. It was compared with {compared}.{accepted}"


def verify_chain(folder: Path) -> Verification:
    """The station may be running, so the heads are fetched before the store is read."""
    outside = _heads_outside(folder)
    with _store(folder) as connection:
        head = head_of(connection)
        return Verification(
            head,
            named(breaks(connection)),
            _strange(connection, outside),
            [place for place, heads in outside.items() if heads],
            exceptions_in(connection) if head else 0,
        )


def changes_in(folder: Path) -> str:
    with _store(folder) as connection:
        return named(breaks(connection))


def strange_heads(folder: Path) -> dict[Head, str]:
    outside = _heads_outside(folder)
    with _store(folder) as connection:
        return _strange(connection, outside)


def runs_through(folder: Path, head_id: str) -> bool:
    with _store(folder) as connection:
        query = "SELECT 1 FROM links WHERE id = ?"
        return bool(head_of(connection) and connection.execute(query, (head_id,)).fetchone())


@contextmanager
def _store(folder: Path) -> Iterator[sqlite3.Connection]:
    with current_store(path := folder / FILE_NAME) as connection, plain_faults(path):
        yield connection


def _strange(connection: sqlite3.Connection, outside: dict[str, list[Head]]) -> dict[Head, str]:
    return {each: at for at, heads in outside.items() for each in heads if not accounts_for(connection, each)}


def _heads_outside(folder: Path) -> dict[str, list[Head]]:
    """A place that cannot be read gives none."""
    sources, address = sources_of(folder), load_record_settings(folder).store.postgres
    places: dict[str, Callable[[], list[Head]]] = {
        "the mirror": lambda: [head for copy in sources.mirrors() for head in _ends_in(copy)],
        "the backups": lambda: list(patiently(lambda: _heads_of(sources.backups()))),
        "the line's database": lambda: _heads_on(address, sources.station) if address else [],
    }
    heads = {}
    for place, read in places.items():
        with suppress(OSError, StationError):
            heads[place] = read()
    return heads


def _ends_in(mirror: Copy) -> Iterator[Head]:
    """The last link of each stretch. After a rewrite, the mirror has the old chain and then the new."""
    last = None
    for link in (Link(*row[1:]) for table, row in mirror.entries() if table == "links"):
        if last and link.previous != last.id:
            yield last
        last = Head(link.id, link.item)
    if last:
        yield last


def _heads_of(backups: list[Copy]) -> Iterator[Head]:
    for backup in backups:
        with suppress(StationError), read_only(backup.path) as connection, plain_faults(backup.path):
            if head := head_of(connection):
                yield head


def _heads_on(address: str, station: str) -> list[Head]:
    with line_faults(), closing(connect(address)) as server:
        return heads_on(server).get(station, [])
