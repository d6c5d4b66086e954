"""Where a station's folder has copies of its store."""

import os
from pathlib import Path

from station.records.backup.pruner import Pruner
from station.records.salvage.copies import Sources
from station.records.store.files import chown_like
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from station.settings.records import load_record_settings
from station.standard.errors import StationFault


def sources_of(folder: Path, configured_in: Path | None = None) -> Sources:
    station, folder = load_record_settings(configured_in or folder), folder.absolute()
    mirror = station.store.mirror and folder / station.store.mirror
    backups = folder / station.store.backup_folder
    return Sources(station.name, mirror, backups, station.simulated, posting="result_url" in station.mes)


def store_for_a_command(folder: Path) -> Store:
    """It makes none in the place of a lost one, or the daemon would not know to salvage."""
    path = folder / FILE_NAME
    if sources_of(folder).outlive(path):
        raise StationFault("{path} is missing. Run `station salvage`, or start the station.", path=path)
    # A store that belongs to another user would shut the daemon out.
    is_new = not path.exists()
    if is_new and os.geteuid() not in (0, folder.stat().st_uid):
        raise StationFault("Only the owner of {folder} may make {name}.", folder=folder, name=FILE_NAME)
    if is_new:
        Store(path).close()
        chown_like(path, folder)
    return Store(path)


def pruner_of(store: Store, after_days: int) -> Pruner:
    folder = store.path.parent
    station = load_record_settings(folder)
    backups, posting = folder / station.store.backup_folder, "result_url" in station.mes
    return Pruner(store, after_days, station.name, backups, station.store.postgres, posting)
