"""Knowing that a store is damaged. Whoever finds out leaves a note, and then no program writes to it."""

import os
from contextlib import suppress
from pathlib import Path

from station.records.store.wal import PAGE_BYTES, has_broken_log
from station.standard.errors import StationFault

# Keys of the table `state`, by which salvage tells the station what it did.
SALVAGED_KEY = "store.salvaged"  # when
LOSS_KEY = "store.loss"  # the words of a hold, until someone accepts the loss
FORGOTTEN_KEY = "store.forgotten"  # a key that is missing may have had a value


class Damaged(StationFault):
    """The store's file is damaged, and `station salvage` is the mend."""


def damaged(store: Path) -> Damaged:
    return Damaged("{path} is damaged. Stop the station, and run `station salvage`.", path=store)


def note_of(store: Path) -> Path:
    return store.with_suffix(".damaged")


def note_damage(store: Path) -> None:
    """Only a station's own store gets a note, and not a backup. It alone has a lock beside it.

    The note bears the file's time, and so does not condemn another file that someone puts in its place.
    """
    with suppress(OSError):  # the card may take nothing more
        if store.with_suffix(".lock").exists():
            changed_ns = store.stat().st_mtime_ns
            note_of(store).touch()
            os.utime(note_of(store), ns=(changed_ns, changed_ns))


def is_known_damaged(store: Path) -> bool:
    """Ask before SQLite opens it, which would take an emptied file for a new one, and cut a broken log."""
    with suppress(FileNotFoundError):
        if note_of(store).stat().st_mtime_ns == store.stat().st_mtime_ns:
            return True
    return (is_emptied(store) and not is_unborn(store)) or has_broken_log(store)


def is_unborn(store: Path) -> bool:
    """Its very first write was cut off. Only that one has a journal, and only a writer can undo it."""
    return Path(f"{store}-journal").exists() and store.exists() and store.stat().st_size <= PAGE_BYTES


def is_emptied(store: Path) -> bool:
    return store.exists() and not store.stat().st_size


def last_run_note(store: Path) -> Path:
    """While the station is stopped, it holds the last run's `seq`, which a ruined store cannot tell."""
    return store.with_suffix(".last")


def noted_last_run(store: Path) -> int | None:
    try:
        return int(last_run_note(store).read_bytes())
    except (OSError, ValueError):
        return None
