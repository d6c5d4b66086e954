"""What a reader of runs offers, and the reader of a station's own file."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

from station.records.store.attempts import IN_A_STORE, JUDGED, digest_columns
from station.records.store.chain import breaks, named
from station.records.store.damage import Damaged, damaged
from station.records.store.database import connect, plain_faults
from station.records.store.filter import EVERYTHING, Filter
from station.records.store.inspection import is_intact_document, is_intact_entry
from station.records.store.links import head_of
from station.records.store.pruning import SIMULATED
from station.records.store.rows import (
    ENTRY_COLUMNS,
    RUN_COLUMNS,
    AuditEntry,
    Digest,
    Row,
    Worst,
    digest_of,
    moment_of,
    unpack,
)
from station.records.store.schema import FILE_NAME, IS_DECISION, version_of
from station.records.store.standing import Decision, History, decisions_of
from station.records.store.stored import StoredRun, stored_run
from station.records.store.unit_queries import PLACED_COLUMNS, Placed, batches_of, histories_in, placed_of
from station.standard.errors import StationFault, UserError
from station.standard.record import Record
from station.standard.words import Words

__all__ = ["AuditEntry", "Digest", "Filter", "Reader", "Worst", "counted", "open_reader"]

_PAGE_ROWS = 200
_WITH_RECORDS = "FROM runs LEFT JOIN records USING (seq)"  # so that a missing record is noticed

_Made = TypeVar("_Made")


class Reader(Protocol):
    def runs(self, filter: Filter = EVERYTHING) -> Iterator[Record]:
        """Oldest first, a few at a time, so that memory does not grow."""

    def runs_with_ids(self, ids: Sequence[str]) -> Iterator[Record]:
        """In the order given. One that is no longer stored is left out."""

    def digests(self, filter: Filter = EVERYTHING) -> Iterator[Digest]:
        """The same runs as `runs`, many times faster. Their attempts are numbered among all stored runs."""

    def rows(self, filter: Filter = EVERYTHING) -> Iterator[Row]:
        """The columns `RUN_FIELDS`, as they are stored."""

    def stored(self, filter: Filter = EVERYTHING) -> Iterator[StoredRun]:
        """What `runs` makes its records of."""

    def count(self, filter: Filter = EVERYTHING) -> int: ...

    def has_real_runs(self) -> bool: ...

    def is_pruned(self) -> bool: ...

    def heads(self) -> dict[str, str]:
        """Of the hash chains, by station."""

    def alterations(self, first_run: str) -> str:
        """What is not as the chain has it, from the run with that id on. A line's database has no chain."""

    def warnings(self) -> list[Words]:
        """What anyone who reads these runs must be told: that two stations have one name."""

    def document(self, id: str) -> str | None:
        """The product, plan or calibration that a record names by its SHA-256."""

    def audit_entries(self) -> Iterator[AuditEntry]:
        """Oldest first."""

    def histories(self, serials: Sequence[str]) -> list[History]:
        """One for each of a batch of serials."""

    def placed(self, filter: Filter, ids: Sequence[str] | None = None) -> list[Placed]:
        """In no order. With `ids`, only those runs."""

    def missing_since(self, lot: str) -> str | None:
        """The id of the latest run that is pruned or lost since the lot began; empty if even that is lost."""

    def judged(self, filter: Filter) -> list[Row]:
        """The id and serial of each PASS and FAIL, pruned ones too."""

    def decisions(self) -> list[Decision]:
        """About every unit, oldest first."""


def counted(reader: Reader, filter: Filter = EVERYTHING) -> Filter:
    """The filter for a statistic: simulated runs count only if they are asked for, or there are no others."""
    return replace(filter, simulated=not reader.has_real_runs()) if filter.simulated is None else filter


@contextmanager
def open_reader(folder: Path) -> Iterator[Reader]:
    """The folder's store, which is not written to."""
    path = folder / FILE_NAME
    with current_store(path) as connection:
        yield FileReader(connection, path)


@contextmanager
def current_store(path: Path) -> Iterator[sqlite3.Connection]:
    with read_only(path) as connection:
        with plain_faults(path):
            connection.execute("PRAGMA cell_size_check = ON")
            if not version_of(connection, path):  # every later version is read as it is
                raise UserError("{path} has no tables yet. Start the station once.", path=path)
        yield connection


def serials_in(folder: Path) -> list[str]:
    """Those of pruned and lost runs too."""
    path = folder / FILE_NAME
    with current_store(path) as connection, plain_faults(path):
        return [
            row[0] for row in connection.execute("SELECT serial FROM runs UNION SELECT serial FROM pruned")
        ]


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    if not path.is_file() or not path.stat().st_size:
        raise UserError(
            "There are no results in {folder}: it has no {name}. Name the station's folder with --data.",
            folder=path.absolute().parent,
            name=FILE_NAME,
        )
    # With no station running, SQLite would make the log's two files. That fails on a read-only disk,
    # and files made by another user could shut the station out.
    before = path.stat()
    at_home = os.access(path.parent, os.W_OK) and os.geteuid() in (0, before.st_uid)
    frozen = not at_home and not Path(f"{path.resolve()}-wal").exists()
    with plain_faults(path):
        connection = connect(path, "immutable=1" if frozen else "mode=ro")
    with closing(connection):
        yield connection
    if frozen and path.stat().st_mtime_ns != before.st_mtime_ns:
        raise StationFault("The station started while {path} was being read. Try again.", path=path)


class FileReader:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection = connection
        self._path = path

    def runs(self, filter: Filter = EVERYTHING) -> Iterator[Record]:
        return self._pages(f"id, body {_WITH_RECORDS}", filter, lambda row: unpack(*row))

    def runs_with_ids(self, ids: Sequence[str]) -> Iterator[Record]:
        query = f"SELECT id, body {_WITH_RECORDS} WHERE id = ?"
        return (unpack(*row) for run_id in ids for row in self._fetch(query, run_id))

    def digests(self, filter: Filter = EVERYTHING) -> Iterator[Digest]:
        return self._pages(f"{digest_columns(IN_A_STORE)} FROM runs", filter, digest_of)

    def rows(self, filter: Filter = EVERYTHING) -> Iterator[Row]:
        return self._pages(f"{RUN_COLUMNS} FROM runs", filter, _ungarbled)

    def stored(self, filter: Filter = EVERYTHING) -> Iterator[StoredRun]:
        selection = f"id, body, failed, worst {_WITH_RECORDS}"
        return self._pages(selection, filter, lambda row: stored_run(*_ungarbled(row)))

    def count(self, filter: Filter = EVERYTHING) -> int:
        condition, values = filter.as_sql("?")
        return int(self._fetch(f"SELECT count(*) FROM runs WHERE {condition}", *values)[0][0])

    def has_real_runs(self) -> bool:
        return bool(self._fetch("SELECT 1 FROM runs WHERE NOT simulated LIMIT 1"))

    def is_pruned(self) -> bool:
        return bool(self._fetch("SELECT 1 FROM pruned LIMIT 1"))

    def heads(self) -> dict[str, str]:
        with plain_faults(self._path):
            head = head_of(self._connection)
        newest = self._fetch("SELECT station FROM runs ORDER BY seq DESC LIMIT 1")
        return {station: head.id for (station,) in newest if head}

    def alterations(self, first_run: str) -> str:
        with plain_faults(self._path):
            return named(breaks(self._connection, first_run))

    def warnings(self) -> list[Words]:
        return []

    def document(self, id: str) -> str | None:
        rows = self._fetch("SELECT text FROM documents WHERE id = ?", id)
        if rows and not is_intact_document(id, rows[0][0]):
            raise damaged(self._path)
        return rows[0][0] if rows else None

    def audit_entries(self) -> Iterator[AuditEntry]:
        for at, *rest in self._fetch("SELECT at, action, who, detail FROM audit_entries ORDER BY seq"):
            if not is_intact_entry(at, *rest):
                raise damaged(self._path)
            yield AuditEntry(moment_of(at), *rest)

    def judged(self, filter: Filter) -> list[Row]:
        def among(table: str, wanted: Filter) -> list[Row]:
            condition, values = wanted.as_sql("?")
            return self._fetch(f"SELECT id, serial FROM {table} WHERE {JUDGED} AND {condition}", *values)

        kind = filter.kind and SIMULATED * bool(filter.simulated) + filter.kind
        known = replace(filter, lot=None, product=None, operator=None, nest=None)
        pruned = among("pruned", replace(known, kind=kind, simulated=None))
        if pruned and known != filter:
            raise UserError(
                "Some runs of that time are pruned, and no longer tell their lot, product, operator or nest. "
                "Choose by time alone, or add --line."
            )
        return pruned + among("runs", filter)

    def histories(self, serials: Sequence[str]) -> list[History]:
        return histories_in(self._fetch, serials)

    def placed(self, filter: Filter, ids: Sequence[str] | None = None) -> list[Placed]:
        condition, values = filter.as_sql("?")
        query = f"SELECT {PLACED_COLUMNS} FROM runs {{}} WHERE {condition}"
        if ids is None:
            return list(map(placed_of, self._fetch(query.format(""), *values)))
        # Without its other indexes, SQLite cannot begin with all the runs of a lot for each batch.
        query = f"{query.format('NOT INDEXED')} AND seq IN (SELECT seq FROM runs WHERE id IN ({{}}))"
        batches = (
            self._fetch(query.format(",".join("?" * len(its))), *values, *its) for its in batches_of(ids)
        )
        return [placed_of(row) for rows in batches for row in rows]

    def missing_since(self, lot: str) -> str | None:
        """Such a run tells no lot, but leaves a gap in `seq`. The lot began after another lot's run."""
        gaps = self._fetch(
            "WITH first AS (SELECT min(seq) AS seq FROM runs WHERE lot = ?), "
            "ends AS (SELECT seq FROM runs WHERE seq > coalesce((SELECT seq FROM runs WHERE kind = 'unit' "
            "AND seq < (SELECT seq FROM first) ORDER BY seq DESC LIMIT 1), 0) "
            "UNION ALL SELECT seq + 1 FROM sqlite_sequence WHERE name = 'runs') "
            "SELECT max(seq) - 1 FROM ends WHERE (SELECT seq FROM first) AND seq > 1 "
            "AND NOT EXISTS (SELECT 1 FROM runs WHERE seq = ends.seq - 1)",
            lot,
        )
        if (seq := gaps[0][0]) is None:
            return None
        return next(
            (str(run_id) for (run_id,) in self._fetch("SELECT id FROM pruned WHERE seq = ?", seq)), ""
        )

    def decisions(self) -> list[Decision]:
        query = f"SELECT {ENTRY_COLUMNS} FROM audit_entries WHERE {IS_DECISION} ORDER BY +seq"
        return decisions_of(self._fetch(query))

    def _pages(self, selection: str, filter: Filter, make: Callable[[Row], _Made]) -> Iterator[_Made]:
        """A page at a time, since one long read would keep the station from emptying its log."""
        condition, values = filter.as_sql("?")
        # `+` keeps SQLite from a plan that is slow here: first from walking every row in the order
        # of `seq`, then from sorting the whole period again for each page.
        [(first, last)] = self._fetch(f"SELECT min(+seq), max(+seq) FROM runs WHERE {condition}", *values)
        condition, values = filter.as_sql("?", "+started_at")
        query = f"SELECT seq, {selection} WHERE {condition} AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?"
        while page := self._fetch(query, *values, first, last, _PAGE_ROWS):
            for row in page:
                try:
                    made = make(row[1:])
                except (Damaged, ValueError, TypeError) as error:
                    self._get_past(error if isinstance(error, Damaged) else damaged(self._path))
                    break
                yield made
                first = row[0] + 1

    def _fetch(self, query: str, *values: object) -> list[Row]:
        while True:
            try:
                with plain_faults(self._path):
                    return self._connection.execute(query, values).fetchall()
            except Damaged as damage:
                self._get_past(damage)

    def _get_past(self, damage: Damaged) -> None:
        """If it returns, the reading is tried again."""
        raise damage


def _ungarbled(row: Row) -> Row:
    """A blanked sector leaves zeros in `worst`, which is most of a row."""
    if "\0" in row[-1]:
        raise ValueError
    return row
