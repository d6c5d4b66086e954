"""The store's tables, and the steps that bring an older file up to date."""

import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from station.records.store.damage import damaged
from station.standard.errors import StationFault
from station.standard.record import Action

FILE_NAME = "results.sqlite"
_ABSURD_VERSION = 10_000


def _forbid(table: str, action: str, when: str = "1") -> str:
    return f"""
CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} WHEN {when}
BEGIN SELECT RAISE(ABORT, '{table} are only ever added'); END;"""


def _append_only(table: str, deletable: str = "0") -> str:
    # REPLACE deletes without firing a delete trigger, so the insert is guarded too.
    return (
        _forbid(table, "UPDATE")
        + _forbid(table, "DELETE", f"NOT {deletable}")
        + _forbid(table, "INSERT", f"EXISTS (SELECT 1 FROM {table} WHERE seq = new.seq OR id = new.id)")
    )


# `seq` gives the order, since the clock may jump. Times are ISO 8601 in UTC, which sorts as text.
_VERSION_1 = f"""
CREATE TABLE runs (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    serial TEXT NOT NULL,
    kind TEXT NOT NULL,
    plan TEXT NOT NULL,
    verdict TEXT NOT NULL,
    started_at TEXT NOT NULL,
    duration_s REAL NOT NULL,
    station TEXT NOT NULL,
    nest TEXT NOT NULL,
    operator TEXT,
    lot TEXT,
    product TEXT NOT NULL,
    attempt INTEGER NOT NULL,
    simulated INTEGER NOT NULL,
    failed TEXT NOT NULL,
    worst TEXT NOT NULL
);
CREATE INDEX runs_by_serial ON runs (serial);
CREATE INDEX runs_by_time ON runs (started_at, kind, attempt, verdict);
CREATE INDEX good_golden_runs ON runs (nest) WHERE kind = 'golden' AND verdict = 'PASS';
CREATE TABLE records (seq INTEGER PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE starts (id TEXT PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE pruned (
    serial TEXT NOT NULL,
    seq INTEGER NOT NULL,
    id TEXT NOT NULL,
    kind TEXT NOT NULL,
    plan TEXT NOT NULL,
    verdict TEXT NOT NULL,
    started_at TEXT NOT NULL,
    station TEXT NOT NULL,
    PRIMARY KEY (serial, seq)
) WITHOUT ROWID;
CREATE TABLE documents (seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, text TEXT NOT NULL);
CREATE TABLE audit_entries (
    seq INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    at TEXT NOT NULL,
    action TEXT NOT NULL,
    who TEXT,
    detail TEXT NOT NULL
);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE cycles (name TEXT PRIMARY KEY, total INTEGER NOT NULL) WITHOUT ROWID;
{_append_only("runs", "EXISTS (SELECT 1 FROM pruned WHERE serial = old.serial AND seq = old.seq)")}
{_append_only("documents")}
{_append_only("audit_entries")}
{_forbid("records", "UPDATE")}
{_forbid("records", "DELETE", "EXISTS (SELECT 1 FROM runs WHERE seq = old.seq)")}
{_forbid("records", "INSERT", "EXISTS (SELECT 1 FROM records WHERE seq = new.seq)")}
{_forbid("pruned", "UPDATE")}
{_forbid("pruned", "DELETE")}
"""

_VERSION_2 = f"""
CREATE TABLE links (
    seq INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    previous TEXT NOT NULL,
    item TEXT NOT NULL,
    digest TEXT NOT NULL
);
CREATE INDEX links_by_item ON links (item);
{_forbid("links", "UPDATE")}
{_forbid("links", "DELETE")}
{_forbid("links", "INSERT", "EXISTS (SELECT 1 FROM links WHERE seq = new.seq)")}
"""

# Step N takes a file from version N - 1 to N. A released step is never edited: add another.
MIGRATIONS = [_VERSION_1, _VERSION_2]

# A decision about a unit is an entry of the audit log, whose detail begins with the serial and a tab.
IS_DECISION = f"action IN {get_args(Action)}"
DECIDED_SERIAL = "substr(detail, 1, instr(detail, char(9)) - 1)"

# Whatever only makes reading quicker needs no version, since any release can use the file with or without it.
SHORTCUTS = f"""
CREATE INDEX IF NOT EXISTS real_runs ON runs (simulated) WHERE NOT simulated;
CREATE INDEX IF NOT EXISTS runs_by_lot ON runs (lot) WHERE lot IS NOT NULL;
CREATE INDEX IF NOT EXISTS decisions ON audit_entries ({DECIDED_SERIAL}) WHERE {IS_DECISION};
"""


def version_of(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. Refuses a file that this release must not touch."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    is_ours = "SELECT 1 FROM sqlite_master WHERE name = 'good_golden_runs'"
    if not 0 <= version < _ABSURD_VERSION or (version == 0 and connection.execute(is_ours).fetchone()):
        raise damaged(path)  # its header is garbled
    if version > len(MIGRATIONS):
        raise StationFault(
            "{path} was written by a newer release (its version is {found}, and this release knows "
            "{known}). Upgrade mmds-station.",
            path=path,
            found=version,
            known=len(MIGRATIONS),
        )
    if version == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise StationFault("{path} is another program's database. Move it away.", path=path)
    return version


def migrate(
    connection: sqlite3.Connection, path: Path, begin_chain: Callable[[], None] = lambda: None
) -> None:
    """All the steps are one transaction, so a failure leaves the file fit for the release that wrote it."""
    version = version_of(connection, path)
    steps = MIGRATIONS[version:]
    if not steps:
        return
    try:
        connection.executescript(
            f"BEGIN IMMEDIATE; {';'.join(steps)}; PRAGMA user_version = {len(MIGRATIONS)}"
        )
        if version == 1:
            begin_chain()
        connection.execute("COMMIT")
    except sqlite3.Error as error:
        connection.rollback()
        if version == 0:
            raise
        raise StationFault(
            "{path} could not be upgraded, and is unchanged ({cause}). Free some space and start again, "
            "or go back to the release that wrote it.",
            path=path,
            cause=error,
        ) from error
