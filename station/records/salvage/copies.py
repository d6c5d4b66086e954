"""The places where a store's rows may be found again. Their disks may be absent, or hang."""

import shlex
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from station.records.backup.backup import backups_in
from station.records.mirror.files import Entry, entries_in, files_in
from station.records.mirror.place import Place
from station.records.salvage.hanging_disk import patiently
from station.records.salvage.store_file import StoreFile
from station.records.store.schema import FILE_NAME
from station.records.store.wal import read_log
from station.standard.errors import UserError


class Copy(NamedTuple):
    path: Path  # a mirror's folder, or a store's file
    kind: Literal["mirror", "backup", "named"]  # "named": a store's file that the user asked for
    station: str | None = None  # as the station.toml beside it, or a mirror's folder, says

    def entries(self) -> Iterator[Entry]:
        return patiently(self._read)

    def _read(self) -> Iterator[Entry]:
        if self.kind == "mirror":
            for file in files_in(self.path):
                yield from entries_in(file)
        else:
            with closing(StoreFile(self.path)) as store:
                yield from store.entries()


class Sources(NamedTuple):
    """What salvage needs of the station's settings."""

    station: str = "station"
    mirror: Path | None = None
    backup_folder: Path | None = None
    simulated: bool = False
    posting: bool = False  # to an MES
    named: tuple[Copy, ...] = ()
    own_name: str | None = None  # none for a folder that is no station yet
    replaces: str | None = None  # the station whose place the user says this one takes

    def require_own(self, copy: Copy, station: str, clashes: bool) -> None:
        """Refuse another station's copy. One that `clashes` has other runs under the store's numbers."""
        if station == self.replaces:
            return
        if self.own_name not in (None, station):
            why = f"is of the station {station}, and this is {self.own_name}"
        elif clashes:
            why = f"is of a station named {station}, but of another store than this one"
        else:
            return
        raise UserError(
            "{path} {why}. Nothing was changed. If this card replaces that station, add --replaces {name}.",
            path=copy.path,
            why=why,
            name=shlex.quote(station),
        )

    def mirrors(self) -> list[Copy]:
        return [Copy(Place(self.mirror, self.station).folder, "mirror")] if self.mirror else []

    def backups(self) -> list[Copy]:
        """Newest first."""
        into = self.backup_folder
        folders = patiently(lambda: backups_in(into, self.station) if into else [])
        return [Copy(folder / FILE_NAME, "backup") for folder in folders]

    def outlive(self, store: Path) -> bool:
        """Whether the store is missing, and has left runs behind: in its log, a backup or the mirror."""
        if store.exists():
            return False
        if read_log(store).pages:
            return True
        with suppress(OSError):
            if self.backups():
                return True
        with suppress(OSError):
            return any(patiently(lambda: [bool(files_in(copy.path)) for copy in self.mirrors()]))
        return False


def copy_at(path: Path, station: str) -> Copy:
    """A backup, a store's file or the folder that holds one, or a mirror."""
    for file in (path, path / FILE_NAME):
        if file.is_file():
            return Copy(file, "named")
    for folder in (path, Place(path, station).folder):
        if folder.is_dir() and files_in(folder):
            return Copy(folder, "mirror")
    raise UserError(
        "{path} holds no {name} and no mirror of {station}. Name a backup or a mirror's folder.",
        path=path,
        name=FILE_NAME,
        station=station,
    )
