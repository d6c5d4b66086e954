"""Putting a backup's runs back. Those made since the backup stay, and all that is replaced is kept."""

from pathlib import Path
from typing import NamedTuple

from station.records.backup.backup import staging, sync_and_chown, verify
from station.records.backup.configuration import LOGINS, copy_configuration, make_private
from station.records.salvage.copies import Copy, Sources
from station.records.salvage.outcome import Outcome
from station.records.salvage.replace import replace_store
from station.records.store.database import claim
from station.records.store.files import sync
from station.records.store.schema import FILE_NAME
from station.records.store.swap import aside_folder
from station.standard.errors import UserError


class Restored(NamedTuple):
    runs: int  # that the backup has
    configuration: bool
    replaced: Path | None  # the folder that now holds what was there before
    outcome: Outcome


def backup_at(path: Path) -> Path:
    return path.parent if path.name == FILE_NAME else path


def brings_configuration(backup: Path, folder: Path, asked: bool) -> bool:
    """Old limits must not come back unasked, so a folder that has a configuration keeps it by default."""
    return (backup / "station.toml").exists() and (asked or not (folder / "station.toml").exists())


def restore_backup(
    backup: Path,
    folder: Path,
    who: str,
    configuration: bool = False,
    sources: Sources | None = None,
    station: str | None = None,
) -> Restored:
    """`station` is the name in the backup's own station.toml."""
    backup, store = backup_at(backup), folder / FILE_NAME
    if not (backup / FILE_NAME).is_file():
        raise UserError("{backup} is not a backup: it has no {name}.", backup=backup, name=FILE_NAME)
    if folder.resolve().is_relative_to(backup.resolve()):
        raise UserError("{backup} holds the station's own folder. Name one of its backups.", backup=backup)
    runs = verify(backup / FILE_NAME)
    configuration = brings_configuration(backup, folder, configuration)
    sources = (sources or Sources())._replace(named=(Copy(backup / FILE_NAME, "named", station),))
    folder.mkdir(parents=True, exist_ok=True)
    with claim(store), staging(folder) as staged:
        if configuration:
            copy_configuration(_configuration_in(backup, folder), backup, staged)
        sync_and_chown(staged, like=folder)
        outcome = replace_store(store, sources, who, was_damaged=False, restoring=backup.absolute())
        aside = outcome.kept_in or aside_folder(folder, "replaced")
        for incoming in list(staged.iterdir()):
            if (present := folder / incoming.name).exists():
                aside.mkdir(exist_ok=True)
                if present.is_file():
                    make_private(present, like=present)
                present.rename(aside / present.name)
                sync(aside)
            incoming.rename(present)
        sync(folder)
    return Restored(runs, configuration, aside if aside.exists() else None, outcome)


def _configuration_in(backup: Path, folder: Path) -> list[Path]:
    """The folder's own supervisors and viewers stay."""
    kept = [backup / name for name in LOGINS if (folder / name).exists()]
    files = (path for path in backup.rglob("*") if path.is_file() and path not in kept)
    return [path for path in files if not path.name.startswith("results.")]
