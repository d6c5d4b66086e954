"""Building a new store's file from an old one and its copies. Nothing here changes any of those."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from station.records.mirror.files import Entry
from station.records.salvage.copies import Copy, Sources
from station.records.salvage.entries import Entries
from station.records.salvage.links import Links
from station.records.salvage.outcome import Outcome
from station.records.salvage.runs import LOST_KEY, Runs, id_in
from station.records.salvage.state import State, marks_for
from station.records.salvage.store_file import ID_INDEXES, StoreFile
from station.records.store.damage import noted_last_run
from station.records.store.database import connect, plain_faults
from station.records.store.inspection import is_intact_body
from station.records.store.schema import SHORTCUTS, migrate


@contextmanager
def new_file(path: Path) -> Iterator[sqlite3.Connection]:
    """It has no journal, since it counts only once it is whole. Its folder takes the scratch work."""
    with plain_faults(path), closing(connect(path, "mode=rwc")) as connection:
        connection.execute("ATTACH ? AS scratch", (str(path.absolute().with_name("scratch")),))
        for name in ("main", "scratch"):
            connection.executescript(f"PRAGMA {name}.journal_mode = OFF; PRAGMA {name}.synchronous = OFF")
        migrate(connection, path)
        connection.executescript(f"{SHORTCUTS}; BEGIN")
        yield connection
        connection.executescript("DETACH scratch; PRAGMA journal_mode = WAL")  # which commits first
    path.with_name("scratch").unlink()


class Rebuild:
    def __init__(self, new: sqlite3.Connection, on_progress: Callable[[], None] = lambda: None) -> None:
        self._new, self._on_progress = new, on_progress
        self._runs, self._entries, self._state = Runs(new), Entries(new), State()
        self._links = Links(new)
        self._starts: dict[str, bytes] = {}
        self._outcome = Outcome()
        self._broken: set[str] = set()
        self._own_newest: int | None = None  # none if its state may be older than its runs

    def read_store(self, path: Path, newest: int | None = None) -> None:
        """`newest` is the `seq` of its last run, which a running station knows."""
        with closing(StoreFile(path)) as file:
            self._take(path, file.entries())
        runs, self._broken = self._runs, file.broken
        self._own_newest = None if file.pages.has_broken_log else runs.newest
        tellers = {"sqlite_sequence", "runs", "records"}
        runs.end_is_known = newest is not None or file.pages.has_broken_log or bool(tellers - file.broken)
        if not runs.end_is_known:
            newest = noted_last_run(path)
            runs.end_is_known = newest is not None
        if "pruned" in file.broken and "runs" not in file.broken:
            runs.pruned_up_to = runs.newest
        runs.newest = max(runs.newest, newest or 0)

    def read_copies(self, sources: Sources) -> None:
        """A backup is as large as the store, so it is read only for something that is missing."""
        backups = []
        with self._outcome.noting_trouble(sources.backup_folder or Path()):
            backups = sources.backups()
        # The mirror is never pruned, so a backup must first say which runs were.
        early = backups[:1] if "pruned" in self._broken else []
        for copy in sources.named:
            self._runs.clashes, self._runs.last_station = 0, None
            self._read(copy)
            if station := copy.station or self._runs.last_station:
                sources.require_own(copy, station, self._runs.clashes > 0)
        for copy in (*early, *sources.mirrors()):
            self._read(copy)
        for copy in backups[len(early) :]:
            lacks_rest = copy == backups[0] and self._broken & {"state", "cycles", *ID_INDEXES}
            if lacks_rest or self._runs.gaps() or any(map(self._entries.missing, ID_INDEXES)):
                self._read(copy)

    def finish(self, sources: Sources) -> tuple[Outcome, dict[str, str]]:
        """Returns the state too, for the caller to add to and store."""
        runs, outcome, newest = self._runs, self._outcome, self._runs.newest
        is_current, is_whole = self._own_newest == newest, "state" not in self._broken
        state = self._state.settled(is_current, is_whole, newest if runs.end_is_known else None)
        outcome.has_forgotten = self._state.has_forgotten
        self._entries.take_documents(state.values())
        outcome.lost = runs.finish(sources.simulated)
        state[LOST_KEY] = json.dumps([each[:2] for each in outcome.lost])
        state |= marks_for(state, newest, runs.returned, post_all=sources.posting and not is_whole)
        if not runs.end_is_known:
            last = self._new.execute(
                "SELECT serial, started_at FROM runs ORDER BY seq DESC LIMIT 1"
            ).fetchone()
            outcome.unknown_after = f"that of {last[0]} at {last[1]}" if last else "the station was set up"
        for table in ID_INDEXES:
            count = len(self._entries.missing(table))
            if count or ({table, ID_INDEXES[table]} <= self._broken and outcome.has_forgotten):
                outcome.lost_entries[table] = count or None
        finished = {each.facts.get("id") for each in outcome.lost}
        starts = [row for row in self._starts.items() if not (runs.knows(row[0]) or row[0] in finished)]
        self._new.executemany("INSERT INTO starts VALUES (?, ?)", starts)
        self._new.executemany("INSERT INTO cycles VALUES (?, ?)", self._state.all_cycles().items())
        return outcome, state

    def _read(self, copy: Copy) -> None:
        with self._outcome.noting_trouble(copy.path):
            self._take(copy.path, copy.entries(), copy.kind)

    def _take(self, path: Path, entries: Iterable[Entry], kind: str = "own") -> None:
        is_own = kind == "own"
        for table, found in entries:
            self._on_progress()
            if table == "records" and self._runs.knows(id_in(found[1])):
                continue  # as are most of a copy's, which need not be unpacked and hashed
            if (row := self._links.believed(table, found)) is None:
                continue
            self._links.take(table, row)
            self._outcome.found[path] += self._runs.take(table, row, is_own, only_gaps=kind == "backup")
            self._entries.take(table, row, is_own)
            self._state.take(table, row, is_own, is_mirror=kind == "mirror")
            if table == "starts" and is_intact_body(row[1]):
                self._starts.setdefault(row[0], row[1])
