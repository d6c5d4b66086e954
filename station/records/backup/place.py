"""Where backups may go, and where they went.

A backup is made beside a running station, which alone may write the store. So its notes are files.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from station.records.store.disks import is_apart, lacks_its_disk
from station.records.store.files import chown_like
from station.standard.errors import StationFault, UserError
from station.whole_files import whole_file

ARCHIVES_NOTE = "results.archived"  # the archives that were made
_DISKS_NOTE = "results.disks"  # the backup folders that were on another disk


def require_disk(into: Path, folder: Path) -> None:
    """A backup that landed on the card in its disk's place would be lost with the store."""
    if lacks_its_disk(into, folder, was_apart=into.resolve() in noted(folder / _DISKS_NOTE)):
        raise UserError("The disk for backups is not mounted at {folder}. Mount it.", folder=into)
    if not into.parent.is_dir():
        raise UserError(
            "There is no folder {parent} to back up into. Is its disk mounted?", parent=into.parent
        )


def make_room(into: Path, folder: Path, needed_mb: int, reserve_mb: int) -> None:
    require_disk(into, folder)
    if not into.exists():
        into.mkdir()
        chown_like(into, folder)
    if is_apart(into, folder):
        with suppress(OSError):  # a full or failing card is what most needs its backup
            note(folder / _DISKS_NOTE, into)
    else:
        needed_mb += reserve_mb
    free_mb = shutil.disk_usage(into).free // 2**20
    if free_mb < needed_mb:
        raise StationFault(
            "A backup needs {needed} MB free in {into}, which has {free} MB. Free some space, or set "
            "`backup_folder` under [store] in station.toml to another disk.",
            needed=needed_mb,
            into=into,
            free=free_mb,
        )


def noted(file: Path) -> list[Path]:
    """Oldest first."""
    lines = file.read_bytes().splitlines() if file.exists() else []
    return [path for line in lines if (path := Path(os.fsdecode(line))).is_absolute()]


def note(file: Path, place: Path) -> None:
    if place.resolve() not in (places := noted(file)):
        with whole_file(file) as stream:
            stream.writelines(bytes(path) + b"\n" for path in (*places, place.resolve()))
        chown_like(file, file.parent)
