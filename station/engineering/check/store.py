"""The store, its mirror and the disk for its backups. The daemon may be using them."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile

from station.engineering.chain import verify_chain
from station.engineering.check.finding import Finding, miss, ok, warning
from station.records.backup.place import require_disk
from station.records.mirror.files import entries_in, files_in
from station.records.mirror.mark import Mark, last_mark
from station.records.mirror.place import PLACE_KEY, Place
from station.records.mirror.writer import strays_in
from station.records.salvage.hanging_disk import patiently
from station.records.salvage.replace import is_damaged
from station.records.store.damage import damaged, note_damage
from station.records.store.database import plain_faults, recall
from station.records.store.inspection import is_intact_body
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME
from station.settings.setup import Setup
from station.standard.errors import StationError


def store_and_mirror(setup: Setup) -> Iterator[Finding]:
    store, settings = setup.folder / FILE_NAME, setup.station.store
    is_readable = False
    if store.exists():
        try:
            if is_damaged(store):
                note_damage(store)
                raise damaged(store)
            is_readable = True
            chain = verify_chain(setup.folder)
            if chain.is_sound:
                yield ok("store", "every page and record is sound")
            yield (ok if chain.is_sound else miss)("chain", chain)
        except StationError as error:
            yield miss("store", error)
    if settings.mirror:
        place = Place(setup.folder / settings.mirror, setup.station.name, settings.warn_below_mb)
        try:
            yield _mirror(place, store, is_readable)
        except StationError as error:
            yield miss("mirror", error)
        except OSError as error:
            yield miss("mirror", place.fault(error))
    try:
        yield from patiently(lambda: _backups(setup.folder / settings.backup_folder, setup.folder))
    except OSError as error:
        yield miss("backups", f"{settings.backup_folder} cannot be used ({error.strerror}). Check its disk.")


def _backups(into: Path, folder: Path) -> Iterator[Finding]:
    """Nobody sees the night's backup being refused."""
    try:
        require_disk(into, folder)
    except StationError as error:
        yield miss("backups", error)


def _mirror(place: Place, store: Path, is_readable: bool) -> Finding:
    memo, wanted = None, set[int]()
    if is_readable:
        with read_only(store) as connection, plain_faults(store):
            memo = recall(connection, PLACE_KEY)
            wanted = {seq for (seq,) in connection.execute("SELECT seq FROM runs")}
    [(remark, files, mark)] = patiently(lambda: [_tried(place, store, memo)])
    if is_readable:
        with read_only(store) as connection, plain_faults(store):
            mark = mark.within(connection)
    if mark.stray:
        return miss("mirror", strays_in(place))
    rows = (row for file in files for table, row in entries_in(file) if table == "records")
    missing = wanted.difference(patiently(lambda: (seq for seq, body in rows if is_intact_body(body))))
    if spoilt := sum(seq <= mark.seq("runs") for seq in missing):
        mend = "Replace its disk, or move the folder away: the station then copies all again."
        return miss("mirror", f"{place.folder} has lost {spoilt} of its runs. {mend}")
    if remark:
        return warning("mirror", remark)
    if missing:
        return warning("mirror", f"Runs not yet in {place.folder}: {len(missing)}. The daemon copies them.")
    return ok("mirror", f"{place.root} can be written, and has all {len(wanted)} runs")


def _tried(place: Place, store: Path, memo: str | None) -> tuple[object, list[Path], Mark]:
    """It makes no folder, which could belong to another user than the daemon's."""
    place.require(store, memo)
    nearest = next(each for each in (place.folder, place.root, place.root.parent) if each.exists())
    with TemporaryFile(dir=nearest, buffering=0) as probe:
        probe.write(bytes(4096))
        os.fsync(probe.fileno())
    files = files_in(place.folder) if place.folder.exists() else []
    return place.remark(store), files, last_mark(files)
