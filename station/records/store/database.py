"""Connections to the SQLite file, and their failures in plain words."""

import errno
import fcntl
import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from station.records.store.chain import begin_chain
from station.records.store.damage import Damaged, damaged, is_emptied, is_known_damaged, note_damage, note_of
from station.records.store.inspection import shows_damage
from station.records.store.schema import SHORTCUTS, migrate, version_of
from station.records.store.swap import finish_swap
from station.standard.errors import StationFault

_BUSY_TIMEOUT_S = 2.0
_IDLE_WAL_BYTES = 8 * 2**20  # a long backup lets the log grow; it is cut back to this


@contextmanager
def plain_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError, UnicodeError) as error:
        raise _fault(path, error) from error


def _fault(path: Path, error: Exception) -> StationFault:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_FULL or getattr(error, "errno", None) == errno.ENOSPC:
        return StationFault("The disk that holds {path} is full. Free some space.", path=path)
    if shows_damage(error):
        return damaged(path)
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return StationFault("Another program has locked {path}. Close that program.", path=path)
    if code == sqlite3.SQLITE_CONSTRAINT or isinstance(error, UnicodeError):
        return StationFault("{path} refused an entry: {cause}.", path=path, cause=error)
    return StationFault(
        "{path} cannot be used ({cause}). Check the disk and the folder's permissions.",
        path=path,
        cause=getattr(error, "strerror", None) or error,
    )


def claim(path: Path) -> BinaryIO:
    """The right to write the store, held until the returned file is closed or the process dies.

    SQLite before 3.51.3 can lose commits when two connections write and checkpoint one WAL file.
    """
    with plain_faults(path):
        lock = os.fdopen(os.open(path.with_suffix(".lock"), os.O_RDONLY | os.O_CREAT, 0o666), "rb")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        lock.close()
        raise StationFault("A running station is using {path}. Stop it first.", path=path) from None
    try:
        with plain_faults(path):
            finish_swap(path)
    except StationFault:
        lock.close()
        raise
    return lock


def connect(path: Path, options: str) -> sqlite3.Connection:
    if options in ("mode=ro", "mode=rw") and is_emptied(path):
        raise damaged(path)  # SQLite would delete its log, with the newest runs
    return sqlite3.connect(
        f"{path.absolute().as_uri()}?{options}",
        uri=True,
        timeout=_BUSY_TIMEOUT_S,
        isolation_level=None,
        check_same_thread=False,
    )


def recall(connection: sqlite3.Connection, key: str) -> str | None:
    row = connection.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None


def remember(connection: sqlite3.Connection, key: str, value: str) -> None:
    connection.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (key, value))


class Database:
    """The one writing connection. It is opened afresh after a failure, and so works once the cause clears."""

    def __init__(self, path: Path, on_upgrading: Callable[[], None]) -> None:
        self._path, self._note, self._on_upgrading = path, note_of(path), on_upgrading
        self._mutex = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._is_condemned = False
        self.commits = 0
        self._claim = claim(path)
        try:
            with self._guarded():
                if is_known_damaged(path):
                    raise damaged(path)
                self._note.unlink(missing_ok=True)  # it was about another file
                self._open("rwc")
        except BaseException:
            self.close()
            raise

    @property
    def is_damaged(self) -> bool:
        """Another program may have found out, and left its note."""
        return self._is_condemned or os.access(self._note, os.F_OK)

    def condemn(self) -> None:
        """Write nothing more, until a sound file is in this one's place."""
        with self._mutex:
            self._is_condemned = True
            note_damage(self._path)
            self._disconnect()

    def reopen(self) -> None:
        with self._mutex:
            self._is_condemned = False

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._mutex:
            if self._claim.closed:
                raise StationFault("{path} has been closed.", path=self._path)
            if self._is_condemned:
                raise damaged(self._path)
            with self._guarded():
                if self.is_damaged:
                    raise damaged(self._path)
                # Never created here: an empty store would silently forget every unit's attempts.
                yield self._connection or self._open("rw")

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, synced to the disk when the block ends."""
        with self.reading() as connection:
            self._check_still_in_place()
            changes = connection.total_changes
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")
            self.commits += connection.total_changes > changes

    def close(self) -> None:
        with self._mutex:
            self._disconnect()
            self._claim.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with plain_faults(self._path):
                yield
        except Damaged:
            if not self._is_condemned:
                self.condemn()
            raise
        except BaseException:
            self._disconnect()
            raise

    def _open(self, mode: str) -> sqlite3.Connection:
        self._connection = connection = connect(self._path, f"mode={mode}")
        if not version_of(connection, self._path) and mode != "rwc":
            raise damaged(self._path)  # it was emptied while in use
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {_IDLE_WAL_BYTES}")
        migrate(connection, self._path, lambda: begin_chain(connection, self._on_upgrading))
        connection.executescript(SHORTCUTS)
        version_of(connection, self._path)  # a read, which opens the log
        self._files = self._identify_files()
        return connection

    def _identify_files(self) -> list[int]:
        return [Path(f"{self._path.resolve()}{suffix}").stat().st_ino for suffix in ("", "-wal")]

    def _check_still_in_place(self) -> None:
        """SQLite would go on committing to a deleted file."""
        with suppress(FileNotFoundError):
            if self._identify_files() == self._files:
                return
        raise StationFault(
            "{path} was moved or deleted while in use. Put it back, or stop the station and use "
            "`station salvage`.",
            path=self._path,
        )

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if not connection:
            return
        with ExitStack() as stack:
            if self._is_condemned:
                # The last to close would empty the log into the file, unless it can only read.
                with suppress(sqlite3.Error, UnicodeError, OSError, Damaged):
                    last = stack.enter_context(closing(connect(self._path, "mode=ro")))
                    last.execute("PRAGMA user_version")
            with suppress(sqlite3.Error):
                connection.close()  # which rolls back an open transaction
