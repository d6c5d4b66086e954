"""Which runs the MES has. The store is the queue: all past a mark, and a few before it, are unposted."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from station.records.store.database import connect, plain_faults, recall, remember
from station.records.store.rows import inflate

POSTED_KEY = "store.posted"


class Progress(NamedTuple):
    mark: int  # the `seq` of the newest run that the MES has taken
    passed_over: frozenset[int] = frozenset()  # the earlier ones that it has not


class QueuedRun(NamedTuple):
    id: str
    serial: str
    body: bytes

    def json(self) -> bytes:
        return inflate(self.id, self.body).encode()


class MesQueue:
    """Progress is saved along with the next run, so posting never holds the store's writer.

    What a crash loses of it only has those runs posted again.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.progress: Progress | None = None  # none until the station has had an MES
        if saved := recall(connection, POSTED_KEY):
            mark, passed_over = json.loads(saved)
            self.progress = Progress(mark, frozenset(passed_over))

    def begin(self, newest_run: int) -> None:
        self.progress = self.progress or Progress(newest_run)

    def resume(self, connection: sqlite3.Connection) -> None:
        """In a salvaged store, which may have runs back that were passed by."""
        saved = MesQueue(connection).progress
        if saved and (progress := self.progress):
            self.progress = progress._replace(passed_over=progress.passed_over | saved.passed_over)

    def posted(self, seq: int) -> None:
        assert self.progress
        mark, passed_over = self.progress
        self.progress = Progress(max(mark, seq), passed_over.union(range(mark + 1, seq)) - {seq})

    def save(self, connection: sqlite3.Connection) -> None:
        if progress := self.progress:
            remember(connection, POSTED_KEY, json.dumps([progress.mark, sorted(progress.passed_over)]))


def queued_run(path: Path, seq: int) -> QueuedRun | None:
    """None if it was pruned while the station had no MES."""
    with plain_faults(path), closing(connect(path, "mode=ro")) as connection:
        row = connection.execute(
            "SELECT id, serial, body FROM runs JOIN records USING (seq) WHERE seq = ?", (seq,)
        ).fetchone()
    return QueuedRun(*row) if row else None
