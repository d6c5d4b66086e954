"""Putting a backup in the place of the store, and keeping all that it replaces."""

import itertools
from pathlib import Path
from typing import NamedTuple

from station.records.backup import copy_files, copy_store, staging, sync_and_chown, time_name, verify
from station.records.database import claim
from station.records.files import sync
from station.records.roll import TOKENS_KEY
from station.records.schema import FILE_NAME
from station.records.store import Store
from station.standard.errors import UserError

_STORE_FILES = (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", f"{FILE_NAME}-journal")


class Restored(NamedTuple):
    runs: int
    configuration: bool
    replaced: Path | None  # the folder that now holds what was there before


def restore_backup(backup: Path, folder: Path, who: str, configuration: bool = False) -> Restored:
    """Old limits must not come back unasked, so a folder that has a configuration keeps it by default."""
    backup = backup.parent if backup.name == FILE_NAME else backup
    if not (backup / FILE_NAME).is_file():
        raise UserError("{backup} is not a backup: it has no {name}.", backup=backup, name=FILE_NAME)
    if folder.resolve().is_relative_to(backup.resolve()):
        raise UserError("{backup} holds the station's own folder. Name one of its backups.", backup=backup)
    runs, _ = verify(backup / FILE_NAME)
    configuration = (backup / "station.toml").exists() and (
        configuration or not (folder / "station.toml").exists()
    )
    folder.mkdir(parents=True, exist_ok=True)
    with claim(folder / FILE_NAME), staging(folder) as staged:
        copy_store(backup / FILE_NAME, staged / FILE_NAME)
        with Store(staged / FILE_NAME) as store:
            store.audit("restore", who, f"{runs} runs from {backup.absolute()}")
            store.remember(TOKENS_KEY, "[]")  # an old row of the roll must not seem to come back to life
        if configuration:
            copy_files(_configuration_in(backup), backup, staged)
        sync_and_chown(staged, like=folder)
        incoming = [FILE_NAME, *(path.name for path in staged.iterdir() if path.stem != Path(FILE_NAME).stem)]
        replaced = _set_aside(folder, {*_STORE_FILES, *incoming})
        for name in incoming:
            (staged / name).rename(folder / name)
        sync(folder)
    return Restored(runs, configuration, replaced)


def _configuration_in(backup: Path) -> list[Path]:
    return [path for path in backup.rglob("*") if path.is_file() and path.name not in _STORE_FILES]


def _set_aside(folder: Path, names: set[str]) -> Path | None:
    """The log goes with its store: it holds the newest runs, and would corrupt any other file."""
    present = sorted(name for name in names if (folder / name).exists())
    if not present:
        return None
    candidates = (folder / f"replaced-{number}-{time_name()}" for number in itertools.count(1))
    aside = next(path for path in candidates if not path.exists())
    aside.mkdir()
    for name in present:
        (folder / name).rename(aside / name)
    sync(aside)
    return aside
