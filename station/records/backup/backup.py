"""Backups. Each is a folder like the station's own, so every command that reads runs can read it."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from station.records.backup.configuration import LOGINS, copy_configuration, make_private
from station.records.backup.place import ARCHIVES_NOTE, make_room, note
from station.records.store.damage import Damaged, damaged, is_known_damaged, note_damage
from station.records.store.database import connect, plain_faults
from station.records.store.files import chown_like, safe_name, sync
from station.records.store.inspection import is_intact
from station.records.store.pruning import knows_run
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME, version_of
from station.records.store.swap import time_name
from station.standard.errors import StationError, StationFault, UserError

_CONFIGURATION = ("*.toml", "products/**/*", "plans/**/*", "calibration/**/*", "tables/**/*", "labels/**/*")
_ABANDONED_AFTER_S = 12 * 3600


class Backup(NamedTuple):
    folder: Path
    runs: int


def back_up(
    folder: Path, into: Path, station: str, kept: int, reserve_mb: int = 0, extra: Iterable[Path] = ()
) -> Backup:
    """Make a verified backup, and only then remove the oldest beyond `kept`.

    `extra` are further files of the folder's to copy. `reserve_mb` is left free on the station's own disk.
    """
    earlier = _numbered(into, station)
    number = earlier[-1][0] + 1 if earlier else 1  # the number gives the order, since the clock may jump
    backup = _copy(folder, into / f"{safe_name(station)}-{number:04}-{time_name()}", reserve_mb, extra)
    for _, old in earlier[: max(0, len(earlier) + 1 - kept)]:
        if not _has_more(old, than=backup.folder):
            shutil.rmtree(old)
    for old in backups_in(into, station):  # earlier releases left these open to all
        for name in ("station.toml", *LOGINS):
            make_private(old / name, like=old / name)
    return backup


def archive(
    folder: Path, into: Path, station: str, reserve_mb: int = 0, extra: Iterable[Path] = ()
) -> Backup:
    """Make a backup that is never rotated away, and so allows its runs to be pruned."""
    backup = _copy(folder, into / f"{safe_name(station)}-archive-{time_name()}", reserve_mb, extra)
    note(folder / ARCHIVES_NOTE, backup.folder)
    return backup


def backups_in(into: Path, station: str) -> list[Path]:
    """The station's backups and archives, newest first."""
    return [*archives_in(into, station), *(path for _, path in _numbered(into, station))][::-1]


def archives_in(into: Path, station: str) -> list[Path]:
    """Oldest first."""
    return sorted(into.glob(f"{safe_name(station)}-archive-*Z"))


def verify(path: Path) -> int:
    """Check every page, record and document. Returns the number of runs."""
    with suppress(Damaged), read_only(path) as connection, plain_faults(path):
        version_of(connection, path)
        if is_intact(connection):
            return int(connection.execute("SELECT count(*) FROM runs").fetchone()[0])
    raise Damaged(
        "{path} is damaged. Use an earlier backup, or take what can be read with `station salvage --from`.",
        path=path,
    )


def copy_store(source: Path, target: Path) -> None:
    """A snapshot in one file. A plain copy would miss the runs that are still in the log."""
    with read_only(source) as connection, closing(connect(target, "mode=rwc")) as copy:
        with plain_faults(source):
            version_of(connection, source)
        with plain_faults(target):
            connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")


def sync_and_chown(tree: Path, like: Path) -> None:
    """Sync the tree, and give it to the owner of `like`: what `sudo` makes must not shut the station out."""
    for path in (*tree.rglob("*"), tree):
        chown_like(path, like)
        sync(path)


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """A hidden folder for work in progress. Those that a power cut left behind are cleared away."""
    for leftover in parent.glob(".partial-*"):
        with suppress(OSError):
            if datetime.now(UTC).timestamp() - leftover.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(leftover)
    folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=parent))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy(folder: Path, target: Path, reserve_mb: int, extra: Iterable[Path]) -> Backup:
    store = folder / FILE_NAME
    try:
        if is_known_damaged(store):
            raise damaged(store)
        return _checked_copy(folder, target, reserve_mb, extra)
    except Damaged:
        if _has_damage(store):
            note_damage(store)
            damage = damaged(store)
        else:
            damage = Damaged("Check the disk that holds {folder}.", folder=target.parent)
        raise StationFault(
            "The copy of {path} failed its check, so no backup was made or removed. {cause}",
            path=store,
            cause=damage.words,
        ) from None


def _has_damage(store: Path) -> bool:
    """A copy reads the unused pages too, which SQLite's checks pass over."""
    with suppress(Damaged, OSError):
        if not is_known_damaged(store):
            verify(store)
            with store.open("rb") as file:
                while file.read(2**20):
                    pass
            return False
    return True


def _has_more(old: Path, than: Path) -> bool:
    """Whether the old backup's last run is not in the new one, as after the store was emptied or lost."""
    with suppress(StationError), read_only(old / FILE_NAME) as connection, plain_faults(old):
        run_id = _newest_id(connection)
        with read_only(than / FILE_NAME) as newer:
            return run_id is not None and not knows_run(newer, run_id)
    return False


def _newest_id(connection: sqlite3.Connection) -> str | None:
    row = connection.execute("SELECT id FROM runs ORDER BY seq DESC LIMIT 1").fetchone()
    return row[0] if row else None


def _checked_copy(folder: Path, target: Path, reserve_mb: int, extra: Iterable[Path]) -> Backup:
    with read_only(folder / FILE_NAME) as connection, plain_faults(folder / FILE_NAME):
        make_room(target.parent, folder, _size_mb(connection), reserve_mb)
    if target.exists():
        raise UserError("{target} exists already. Try again in a moment.", target=target)
    files = {*extra, *(file for pattern in _CONFIGURATION for file in folder.glob(pattern))}
    with staging(target.parent) as staged:
        copy_store(folder / FILE_NAME, staged / FILE_NAME)
        copy_configuration(filter(Path.is_file, files), folder, staged)
        with suppress(OSError):
            shutil.copymode(folder, staged)
        sync_and_chown(staged, like=folder)
        runs = verify(staged / FILE_NAME)
        staged.rename(target)
    sync(target.parent)
    return Backup(target, runs)


def _size_mb(connection: sqlite3.Connection) -> int:
    [(size,)] = connection.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
    return int(size) // 2**20 + 1


def _numbered(into: Path, station: str) -> list[tuple[int, Path]]:
    pattern = re.compile(rf"{re.escape(safe_name(station))}-([0-9]{{4,}})-[0-9]{{8}}T[0-9]{{6}}Z")
    return sorted((int(match[1]), path) for path in into.glob("*") if (match := pattern.fullmatch(path.name)))
