"""Reading on past damage, for an export. At the first sign of it, the reader turns to a rebuilt copy."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from station.records.backup.backup import staging
from station.records.salvage.copies import Sources
from station.records.salvage.outcome import Outcome
from station.records.salvage.rebuild import Rebuild, new_file
from station.records.store.damage import Damaged, is_known_damaged, note_damage
from station.records.store.database import connect, plain_faults
from station.records.store.inspection import has_intact_rows, seems_intact
from station.records.store.reader import FileReader, current_store
from station.records.store.schema import FILE_NAME


class RescuingReader(FileReader):
    outcome: Outcome | None = None  # once it has met damage

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        with suppress(Damaged), plain_faults(path):
            if not is_known_damaged(path):
                self._connection = stack.enter_context(current_store(path))
                if seems_intact(self._connection) and has_intact_rows(self._connection):
                    return
        self._rescue()

    def _get_past(self, damage: Damaged) -> None:
        """The copy keeps the runs' numbers, so the reading goes on where it was."""
        if self.outcome:
            raise damage
        with suppress(sqlite3.Error, UnicodeError):  # while this reads, a running station leaves the file be
            self._connection.executescript("BEGIN; SELECT 1 FROM sqlite_master")
        self._rescue()

    def _rescue(self) -> None:
        note_damage(self._path)
        home = self._path.parent  # which has more room than /tmp may
        if os.access(home, os.W_OK):
            copy = self._stack.enter_context(staging(home)) / FILE_NAME
        else:
            copy = Path(self._stack.enter_context(TemporaryDirectory()), FILE_NAME)
        with new_file(copy) as new:
            rebuild = Rebuild(new)
            rebuild.read_store(self._path)
            self.outcome, _ = rebuild.finish(Sources())
        self._connection = self._stack.enter_context(closing(connect(copy, "immutable=1")))


@contextmanager
def open_rescuing_reader(folder: Path) -> Iterator[RescuingReader]:
    with ExitStack() as stack:
        yield RescuingReader(folder / FILE_NAME, stack)
