"""One step of forwarding. The server ignores an id that it has, so a batch can safely be sent again."""

import sqlite3
from typing import Any

from station.records.line_database.postgres import Connection, storable
from station.records.store.outbox import TABLES, Outbox
from station.records.store.rows import ENTRY_COLUMNS, RUN_FIELDS, inflate

BATCH_ROWS = 100

# A card that is copied during a run holds that run's start, and the copy sends it as ABORTED.
_FINISHED_RUN_STANDS = (
    f"(id) DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in (*RUN_FIELDS[1:], 'record'))} "
    "WHERE runs.verdict = 'ABORTED' AND excluded.verdict != 'ABORTED'"
)

_Unsent = dict[int, dict[str, Any]]  # by `seq`: the server's columns and their values


def forward_batch(local: sqlite3.Connection, server: Connection, outbox: Outbox, station: str) -> bool:
    """Send the oldest unsent rows in one transaction. True if there may be more."""
    for table in TABLES:
        if not _server_reaches(local, server, table, outbox.marks[table]):
            outbox.marks[table] = 0
    newest_run = outbox.newest_run
    # Runs are read first, so that the documents which they name are among those read next.
    runs = _unsent_runs(local, outbox.marks["runs"])
    documents = _unsent(local, ("id", "text"), "documents", outbox.marks["documents"])
    entries = _unsent(local, tuple(ENTRY_COLUMNS.split(", ")), "audit_entries", outbox.marks["audit_entries"])
    batch = {
        "documents": documents,
        "audit_entries": {seq: entry | {"station": station} for seq, entry in entries.items()},
        "runs": runs if len(documents) < BATCH_ROWS else {},
    }
    with server.transaction():
        for table, rows in batch.items():
            _insert(server, table, list(rows.values()))
    for table, rows in batch.items():
        outbox.marks[table] = max(rows, default=outbox.marks[table])
    if not runs:  # any that are still counted were archived and pruned
        outbox.marks["runs"] = max(outbox.marks["runs"], newest_run)
    return any(len(rows) == BATCH_ROWS for rows in batch.values())


def _server_reaches(local: sqlite3.Connection, server: Connection, table: str, mark: int) -> bool:
    """False for a server that lacks the last row sent: it is another, or was put back to a backup."""
    last = local.execute(
        f"SELECT id FROM {table} WHERE seq <= ? ORDER BY seq DESC LIMIT 1", (mark,)
    ).fetchall()
    return not last or bool(server.execute(f"SELECT 1 FROM {table} WHERE id = %s", last[0]).fetchone())


def _unsent(local: sqlite3.Connection, fields: tuple[str, ...], source: str, mark: int) -> _Unsent:
    rows = local.execute(
        f"SELECT seq, {', '.join(fields)} FROM {source} WHERE seq > ? ORDER BY seq LIMIT ?",
        (mark, BATCH_ROWS),
    )
    return {seq: dict(zip(fields, values, strict=True)) for seq, *values in rows}


def _unsent_runs(local: sqlite3.Connection, mark: int) -> _Unsent:
    runs = _unsent(local, (*RUN_FIELDS, "body"), "runs JOIN records USING (seq)", mark)
    for run in runs.values():
        run.update(record=inflate(run["id"], run.pop("body")), simulated=bool(run["simulated"]))
    return runs


def _insert(server: Connection, table: str, rows: list[dict[str, Any]]) -> None:
    if not rows:
        return
    if table == "documents":
        rows.sort(key=lambda row: row["id"])  # stations share documents, and two orders could deadlock
    marks = ", ".join(["%s"] * len(rows[0]))
    conflict = _FINISHED_RUN_STANDS if table == "runs" else "DO NOTHING"
    with server.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {table} ({', '.join(rows[0])}) VALUES ({marks}) ON CONFLICT {conflict}",
            [[storable(value) for value in row.values()] for row in rows],
        )
