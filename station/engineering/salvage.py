"""Salvaging the store, or restoring a backup, by hand."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from station.engineering.chain import changes_in, strange_heads
from station.line.authors import user_name
from station.line.store_copies import sources_of
from station.records.salvage.copies import Copy, copy_at
from station.records.salvage.outcome import LIST_NAME
from station.records.salvage.replace import accept_loss, is_damaged, replace_store
from station.records.salvage.restore import backup_at, brings_configuration, restore_backup
from station.records.salvage.shortfall import as_it_stands
from station.records.store.database import claim
from station.records.store.files import safe_name
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from station.settings.records import load_record_settings
from station.standard.errors import UserError


def salvage_store(folder: Path, others: Sequence[Path] = (), replaces: str | None = None) -> Iterator[str]:
    """Yields what to tell the user. Only once that is told is the hold for a loss cleared."""
    store, sources = folder / FILE_NAME, sources_of(folder)
    named = tuple(_named(path, replaces or sources.station) for path in others)
    sources = sources._replace(named=named, own_name=_station_in(folder), replaces=replaces)
    begun = any(folder.glob(f"{FILE_NAME}*"))
    if not (folder.is_dir() and (begun or others or sources.outlive(store))):
        raise UserError(
            "There is nothing to salvage in {folder}: it has no {name}, no mirror and no backup. "
            "Name the station's folder with --data, or a copy with --from.",
            folder=folder.absolute(),
            name=FILE_NAME,
        )
    with claim(store):
        was_damaged = not store.exists() or is_damaged(store)
        altered = "" if was_damaged else changes_in(folder)
        outcome = None if was_damaged or altered else as_it_stands(store, sources)
        outcome = outcome or replace_store(
            store, sources, user_name(), was_damaged=was_damaged, altered=altered
        )
    yield from outcome.lines()
    yield from _accept_strange_heads(folder)
    if outcome.kept_in:
        yield f"This list, and any file that was replaced, is kept in {outcome.kept_in}"
    else:
        yield "The store is sound, and is left as it was."
    if accept_loss(store, user_name()) and not outcome.kept_in:
        yield f"The hold for the loss is cleared. What was lost is listed in {folder}/damaged-*/{LIST_NAME}"


def restore_store(
    backup: Path, folder: Path, configuration: bool, replaces: str | None = None
) -> Iterator[str]:
    backup = backup_at(backup)
    sources = sources_of(folder, backup if brings_configuration(backup, folder, configuration) else None)
    sources = sources._replace(own_name=_station_in(folder), replaces=replaces)
    restored = restore_backup(backup, folder, user_name(), configuration, sources, _station_in(backup))
    yield f"Runs restored: {restored.runs}"
    yield from restored.outcome.lines()
    yield f"Configuration and calibration: {'restored' if restored.configuration else 'left as they were'}"
    if restored.configuration:
        yield "Supervisors and viewers are never restored. Add any with `station supervisor` or `viewer`."
    if restored.replaced:
        yield f"What was replaced is in {restored.replaced}"
    yield from _accept_strange_heads(folder)
    accept_loss(folder / FILE_NAME, user_name())


def _accept_strange_heads(folder: Path) -> Iterator[str]:
    if strange := strange_heads(folder):
        with Store(folder / FILE_NAME) as store:
            store.accept_heads(strange, user_name())
        for head, place in strange.items():
            yield f"The chain lacks the head {head.id} from {place}. The audit log now says so."


def _named(path: Path, station: str) -> Copy:
    """With its station's name, where its place tells that. Otherwise its runs will."""
    copy = copy_at(path, station)
    if copy.kind == "mirror":
        return copy._replace(station=station if copy.path.name == safe_name(station) else None)
    return copy._replace(station=_station_in(copy.path.parent))


def _station_in(folder: Path) -> str | None:
    with suppress(UserError):  # a ruined station.toml is one reason to restore
        if (folder / "station.toml").exists():
            return load_record_settings(folder).name
    return None
