"""Putting another file in the store's place, so that a cut at any moment loses neither of them.

The old file must leave together with its log, which holds the newest runs and would corrupt any other file.
That takes several steps. So the new file first gets a name that says where the old one goes, and whoever
next claims the store finishes a swap that was cut off.
"""

import itertools
from datetime import UTC, datetime
from pathlib import Path

from station.records.store.damage import last_run_note, note_of
from station.records.store.files import sync

SUFFIXES = ("", "-wal", "-shm", "-journal")
_INCOMING = ".incoming-"


def time_name() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def aside_folder(folder: Path, word: str) -> Path:
    """A name for a new folder, to hold what is replaced."""
    candidates = (folder / f"{word}-{number}-{time_name()}" for number in itertools.count(1))
    return next(path for path in candidates if not path.exists())


def swap(store: Path, new: Path, aside: Path) -> None:
    """`new` must be synced, and the store claimed."""
    new.rename(store.with_name(f"{store.name}{_INCOMING}{aside.name}"))
    sync(store.parent)
    finish_swap(store)


def finish_swap(store: Path) -> None:
    for incoming in store.parent.glob(f"{store.name}{_INCOMING}*"):
        aside = store.with_name(incoming.name.partition(_INCOMING)[2])
        for old in (store.with_name(store.name + suffix) for suffix in SUFFIXES):
            if old.exists():
                aside.mkdir(exist_ok=True)
                old.rename(aside / old.name)
                sync(aside)
        for note in (note_of(store), last_run_note(store)):
            note.unlink(missing_ok=True)
        sync(store.parent)
        incoming.rename(store)
        sync(store.parent)
