"""Reading every station's runs from the line's database."""

import heapq
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from operator import itemgetter

from station.records.line_database.heads import heads_on
from station.records.line_database.postgres import (
    DECIDED_SERIAL,
    Connection,
    connect,
    has_tables,
    line_faults,
    storable,
)
from station.records.line_database.station_names import shared_names
from station.records.store.attempts import JUDGED, ON_A_LINE, digest_columns
from station.records.store.filter import EVERYTHING, Filter
from station.records.store.rows import (
    ATTEMPT_COLUMNS,
    ENTRY_COLUMNS,
    RUN_COLUMNS,
    AuditEntry,
    Digest,
    Row,
    digest_of,
    moment_of,
)
from station.records.store.schema import IS_DECISION
from station.records.store.standing import Decision, History, decisions_of
from station.records.store.stored import StoredRun
from station.records.store.unit_queries import PLACED_COLUMNS, Placed, histories_of, placed_of
from station.standard.errors import UserError
from station.standard.record import Record
from station.standard.words import Words

_DECISIONS = f"SELECT {ENTRY_COLUMNS} FROM audit_entries WHERE {IS_DECISION}"


@contextmanager
def open_line_reader(address: str) -> Iterator["LineReader"]:
    with line_faults(), closing(connect(address)) as connection:
        connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        if not has_tables(connection):
            raise UserError("The line's database is empty: no station has forwarded to it yet.")
        yield LineReader(connection)


def history_on(server: Connection, serial: str) -> History:
    return histories_on(server, [serial])[0]


def histories_on(server: Connection, serials: Sequence[str]) -> list[History]:
    its = [str(storable(serial)) for serial in serials]
    runs = (
        f"SELECT station, started_at, serial, serial, {ATTEMPT_COLUMNS} FROM runs "
        "WHERE kind = 'unit' AND serial = ANY(%s) ORDER BY seq"
    )
    decided = (
        f"SELECT station, at, {DECIDED_SERIAL}, {ENTRY_COLUMNS} FROM audit_entries "
        f"WHERE {IS_DECISION} AND {DECIDED_SERIAL} = ANY(%s) ORDER BY seq"
    )
    return histories_of(its, *(_in_order(server.execute(query, (its,))) for query in (runs, decided)))


def _in_order(rows: Iterable[Row]) -> Iterator[Row]:
    """Rows lead with their station, time and serial. The clocks order only those of different stations."""
    by_unit: defaultdict[str, defaultdict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        by_unit[row[2]][row[0]].append(row)
    for by_station in by_unit.values():
        yield from (row[3:] for row in heapq.merge(*by_station.values(), key=itemgetter(1)))


class LineReader:
    """Runs come in the order of their starts, since a station's backlog may arrive days late."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def runs(self, filter: Filter = EVERYTHING) -> Iterator[Record]:
        return (Record.model_validate_json(text) for (text,) in self._select("record::text", filter))

    def runs_with_ids(self, ids: Sequence[str]) -> Iterator[Record]:
        wanted = "unnest(%s::text[]) WITH ORDINALITY AS wanted (id, place)"
        rows = self._stream(
            f"SELECT record::text FROM {wanted} JOIN runs USING (id) ORDER BY place", list(ids)
        )
        return (Record.model_validate_json(text) for (text,) in rows)

    def digests(self, filter: Filter = EVERYTHING) -> Iterator[Digest]:
        return map(digest_of, self._select(digest_columns(ON_A_LINE), filter))

    def rows(self, filter: Filter = EVERYTHING) -> Iterator[Row]:
        return self._select(RUN_COLUMNS, filter)

    def stored(self, filter: Filter = EVERYTHING) -> Iterator[StoredRun]:
        rows = self._select("record::text, failed, worst", filter)
        return (StoredRun(text.encode(), failed, worst) for text, failed, worst in rows)

    def count(self, filter: Filter = EVERYTHING) -> int:
        condition, values = filter.as_sql("%s")
        [(count,)] = self._stream(f"SELECT count(*) FROM runs WHERE {condition}", *values)
        return int(count)

    def has_real_runs(self) -> bool:
        return bool(list(self._stream("SELECT 1 FROM runs WHERE NOT simulated LIMIT 1")))

    def is_pruned(self) -> bool:
        return False

    def heads(self) -> dict[str, str]:
        with line_faults():
            return {station: heads[-1].id for station, heads in heads_on(self._connection).items()}

    def alterations(self, first_run: str) -> str:
        return ""

    def warnings(self) -> list[Words]:
        with line_faults():
            return [each.words for each in shared_names(self._connection)]

    def document(self, id: str) -> str | None:
        rows = list(self._stream("SELECT text FROM documents WHERE id = %s", id))
        return rows[0][0] if rows else None

    def audit_entries(self) -> Iterator[AuditEntry]:
        rows = self._stream("SELECT at, action, who, detail, station FROM audit_entries ORDER BY at, seq")
        return (AuditEntry(moment_of(at), *rest) for at, *rest in rows)

    def judged(self, filter: Filter) -> list[Row]:
        return [row[:2] for row in self._select(f"id, serial, {JUDGED}", filter) if row[2]]

    def histories(self, serials: Sequence[str]) -> list[History]:
        with line_faults():
            return histories_on(self._connection, serials)

    def placed(self, filter: Filter, ids: Sequence[str] | None = None) -> list[Placed]:
        condition, values = filter.as_sql("%s")
        among, its = ("TRUE", []) if ids is None else ("id = ANY(%s)", [list(ids)])
        query = f"SELECT {PLACED_COLUMNS} FROM runs WHERE {condition} AND {among}"
        with line_faults():
            return list(map(placed_of, self._connection.execute(query, [*values, *its]).fetchall()))

    def missing_since(self, lot: str) -> str | None:
        return None

    def decisions(self) -> list[Decision]:
        return decisions_of(self._stream(f"{_DECISIONS} ORDER BY at, seq"))

    def _select(self, columns: str, filter: Filter) -> Iterator[Row]:
        condition, values = filter.as_sql("%s")
        return self._stream(f"SELECT {columns} FROM runs WHERE {condition} ORDER BY started_at, seq", *values)

    def _stream(self, query: str, *values: str | list[str]) -> Iterator[Row]:
        # A named cursor keeps the rows on the server until they are wanted.
        with line_faults(), self._connection.cursor(f"rows_{uuid.uuid4().hex}") as cursor:
            cursor.itersize = 200
            yield from cursor.execute(query, values)
