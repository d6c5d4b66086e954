"""Looking for damage in a store: in its structure, and in the contents, of which SQLite checks nothing.

The daemon runs this file as a process of its own, so it imports little.
"""

import hashlib
import json
import os
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path

from isal import isal_zlib

FOUND_DAMAGE = 3  # the process's exit status
_SLICE_RUNS = 200
_GROWING = ("runs", "records", "pruned", "links")
_LAST_LINKS = f"SELECT id FROM links ORDER BY seq DESC LIMIT {_SLICE_RUNS}"
_BLANKED = "\0" * 8


def shows_damage(error: BaseException) -> bool:
    """Whether an error of SQLite's means a damaged file, and not a full, locked or missing one."""
    code = getattr(error, "sqlite_errorcode", 0)
    return (
        code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        or code in (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_CORRUPTFS)  # the second is EIO
        or isinstance(error, UnicodeDecodeError)  # SQLite's message quotes a garbled schema
        or str(error).startswith(("Could not decode to UTF-8", "unsupported file format"))
    )


def is_intact_text(text: str) -> bool:
    return _BLANKED not in text


def is_intact_state(value: object) -> bool:
    if not isinstance(value, str):
        return False
    try:
        return is_intact_text(value) and (not value.startswith('{"') or json.loads(value) is not None)
    except ValueError:
        return False


def is_intact_entry(at: object, *texts: object) -> bool:
    """Of the audit log, or of a pruned run."""
    try:
        datetime.fromisoformat(str(at))
    except ValueError:
        return False
    return is_intact_text("".join(map(str, texts)))


def is_intact_document(document_id: object, text: object) -> bool:
    return isinstance(text, str) and hashlib.sha256(text.encode()).hexdigest() == document_id


def is_intact_body(body: bytes) -> bool:
    try:
        return bool(isal_zlib.decompress(body))
    except (isal_zlib.IsalError, TypeError):  # type: ignore[misc]  # its stub calls the class an instance
        return False


def is_intact(connection: sqlite3.Connection) -> bool:
    """Every page, record and document."""
    return _all(_whole(connection))


def seems_intact(connection: sqlite3.Connection) -> bool:
    """The newest runs, and all that does not grow with the runs. It is quick on a store of any size."""
    return _all(_ends(connection))


def has_intact_rows(connection: sqlite3.Connection) -> bool:
    """Those of `runs`. SQLite reads a blanked row as NULLs, which a filter would pass over without a word."""
    return connection.execute("SELECT * FROM pragma_quick_check('runs')").fetchall() == [("ok",)]


def _whole(connection: sqlite3.Connection) -> Iterator[bool]:
    yield connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
    yield from _texts(connection)
    yield _has_intact_pruned_runs(connection)
    yield from _records(connection, 0)


def _ends(connection: sqlite3.Connection) -> Iterator[bool]:
    tables = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    for table in ("sqlite_master", *(name for (name,) in tables if name not in _GROWING)):
        yield _has_intact_pages(connection, table)  # the first covers the list of free pages
    yield from _texts(connection)
    [(newest,)] = connection.execute("SELECT coalesce(max(seq), 0) FROM runs")
    yield from _records(connection, newest - _SLICE_RUNS)


def _in_steps(connection: sqlite3.Connection, rest: Callable[[], None]) -> Iterator[bool]:
    """The records are nine tenths of the file. One long read of them would keep the log from emptying."""
    yield from _ends(connection)
    for table in ("runs", "pruned", "links"):
        yield _has_intact_pages(connection, table)
    yield _has_intact_pruned_runs(connection)
    for is_slice_intact in _records(connection, 0):
        yield is_slice_intact
        rest()


def _has_intact_pages(connection: sqlite3.Connection, table: str) -> bool:
    return connection.execute("SELECT * FROM pragma_integrity_check(?)", (table,)).fetchall() == [("ok",)]


def _has_intact_pruned_runs(connection: sqlite3.Connection) -> bool:
    return all(
        is_intact_entry(*row) for row in connection.execute("SELECT started_at, serial, verdict FROM pruned")
    )


def _texts(connection: sqlite3.Connection) -> Iterator[bool]:
    yield all(is_intact_document(*row) for row in connection.execute("SELECT id, text FROM documents"))
    yield all(is_intact_state(value) for (value,) in connection.execute("SELECT value FROM state"))
    entries = connection.execute("SELECT at, action, who, detail FROM audit_entries")
    yield all(is_intact_entry(*row) for row in entries)
    if connection.execute("PRAGMA user_version").fetchone()[0] > 1:
        yield all(is_intact_text(str(id)) for (id,) in connection.execute(_LAST_LINKS))


def _records(connection: sqlite3.Connection, after: int) -> Iterator[bool]:
    query = (
        "SELECT seq, json_valid(worst), body FROM runs LEFT JOIN records USING (seq) "
        "WHERE seq > ? ORDER BY seq LIMIT ?"
    )
    while rows := connection.execute(query, (after, _SLICE_RUNS)).fetchall():
        yield rows[-1][0] > after and all(has_row and is_intact_body(body) for _, has_row, body in rows)
        after = rows[-1][0]


def _all(findings: Iterator[bool]) -> bool:
    try:
        return all(findings)
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if shows_damage(error) or str(error).startswith("no such "):  # table or column
            return False
        raise


def _main(path: Path, within_s: float) -> int:
    """Read the whole store once, as evenly as may be over `within_s`."""
    os.nice(19)  # which lowers its claim on the disk too
    parent, began, slices, slices_read = os.getppid(), time.monotonic(), 1, 0
    if not path.stat().st_size:  # SQLite would delete its log
        return FOUND_DAMAGE
    with path.open("rb") as file:  # so that the card is read, and not the memory's copy of it
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def rest() -> None:
        nonlocal slices_read
        slices_read += 1
        time.sleep(max(0, began + within_s * slices_read / slices - time.monotonic()))
        if os.getppid() != parent:
            sys.exit()

    def findings() -> Iterator[bool]:
        nonlocal slices
        address = f"{path.as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as connection:
            slices += connection.execute("SELECT count(*) FROM runs").fetchone()[0] // _SLICE_RUNS
            yield from _in_steps(connection, rest)

    return 0 if _all(findings()) else FOUND_DAMAGE


if __name__ == "__main__":
    sys.exit(_main(Path(sys.argv[1]), float(sys.argv[2])))
