"""Putting a sound store in the place of a damaged one. The caller has claimed the store."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from station.records.backup.backup import sync_and_chown
from station.records.salvage.copies import Sources
from station.records.salvage.outcome import LIST_NAME, Outcome, count_of
from station.records.salvage.rebuild import Rebuild, new_file
from station.records.store.chain import link_anew, named
from station.records.store.damage import (
    LOSS_KEY,
    SALVAGED_KEY,
    Damaged,
    is_known_damaged,
    is_unborn,
    note_damage,
)
from station.records.store.database import connect, plain_faults
from station.records.store.files import chown_like
from station.records.store.inspection import is_intact, seems_intact
from station.records.store.links import add_audit_entry
from station.records.store.outbox import TOKENS_KEY
from station.records.store.rows import stamp
from station.records.store.schema import version_of
from station.records.store.store import Store
from station.records.store.swap import aside_folder, swap
from station.standard.errors import StationFault
from station.standard.words import Words, say
from station.whole_files import whole_file


def is_damaged(store: Path, quickly: bool = False) -> bool:
    """It refuses a store of a newer release, which this one must not rebuild."""
    try:
        with plain_faults(store):
            if is_known_damaged(store):
                return True
            if is_unborn(store):
                return False
            with closing(connect(store, "mode=ro")) as connection:
                check = seems_intact if quickly else is_intact
                return version_of(connection, store) > 0 and not check(connection)
    except Damaged:
        return True


def replace_store(
    store: Path,
    sources: Sources,
    who: str | None = None,
    *,
    was_damaged: bool = True,
    altered: str = "",
    restoring: Path | None = None,
    newest: int | None = None,
    on_progress: Callable[[], None] = lambda: None,
) -> Outcome:
    """A sound store is left alone if no copy adds to it. After a loss, the new store holds the line."""
    if was_damaged:
        note_damage(store)  # in case this fails
    aside = aside_folder(store.parent, "damaged" if was_damaged and not restoring else "replaced")
    with plain_faults(store), _workshop(store) as workshop:
        with new_file(workshop / store.name) as new:
            rebuild = Rebuild(new, on_progress)
            rebuild.read_store(store, newest)
            rebuild.read_copies(sources)
            outcome, state = rebuild.finish(sources)
            if not (was_damaged or altered or restoring or outcome.runs > outcome.found[store]):
                return outcome
            if altered:
                outcome.altered = altered
                add_audit_entry(new, "store altered", None, altered)
            if outcome.has_new_loss:
                state[LOSS_KEY] = _loss(outcome, aside / LIST_NAME).model_dump_json()
            if was_damaged and store.exists():
                state[SALVAGED_KEY] = stamp(datetime.now(UTC))
            if restoring:
                state[TOKENS_KEY] = "[]"  # an old row of the roll must not seem to come back to life
            new.executemany("INSERT INTO state VALUES (?, ?)", state.items())
            detail = (
                f"{outcome.summary()} From {restoring}" if restoring else f"{outcome.summary()} See {aside}"
            )
            add_audit_entry(new, "restore" if restoring else "salvage", who, detail)
            outcome.relinked = named(link_anew(new, on_progress))
            if outcome.relinked:
                add_audit_entry(new, "chain mended", who, outcome.relinked)
        with suppress(OSError):
            shutil.copymode(store, workshop / store.name)
        sync_and_chown(workshop, like=store.parent)
        on_progress()
        if store.exists() or outcome.lost or not restoring:
            outcome.kept_in = _begin_folder(aside, outcome)
        swap(store, workshop / store.name, aside)
    return outcome


def accept_loss(store: Path, who: str) -> bool:
    """Someone has read the list, so the line need not be held for it. True if it was."""
    with Store(store) as opened:
        return opened.accept_loss(who)


def _loss(outcome: Outcome, listed_in: Path) -> Words:
    count = count_of([each for each in outcome.lost if each.is_new])
    what = (
        say("runs are lost ({count})", count=count)
        if count and not outcome.unknown_after
        else say("some records may be lost")
    )
    return say(
        "The store was damaged, and {what}. Read {list}, or stop the station and run `station salvage`.",
        what=what,
        list=listed_in,
    )


def _begin_folder(aside: Path, outcome: Outcome) -> Path:
    aside.mkdir()
    with whole_file(aside / LIST_NAME) as listing:
        listing.writelines(f"{line}\n".encode(errors="replace") for line in outcome.lines())
    for path in (aside, aside / LIST_NAME):
        chown_like(path, aside.parent)
    return aside


@contextmanager
def _workshop(store: Path) -> Iterator[Path]:
    """It has one name, so that what a cut salvage left behind never takes the next one's room."""
    folder = store.with_name(".salvaging")
    shutil.rmtree(folder, ignore_errors=True)
    needed_mb = int(1.25 * store.stat().st_size) // 2**20 + 5 if store.exists() else 0
    if (free_mb := shutil.disk_usage(store.parent).free // 2**20) < needed_mb:
        raise StationFault(
            "Salvage needs {needed} MB free in {folder}, which has {free} MB. Free some space.",
            needed=needed_mb,
            folder=store.parent,
            free=free_mb,
        )
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
