"""The store: runs, the documents that judged them, the audit log and a little state."""

import hashlib
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from station.records.store.cycles import add_cycles, present_cycles, reset_cycles
from station.records.store.damage import LOSS_KEY
from station.records.store.database import Database, recall, remember
from station.records.store.mes_queue import MesQueue
from station.records.store.outbox import Outbox
from station.records.store.pruning import SIMULATED, drop_runs
from station.records.store.rows import (
    ATTEMPT_COLUMNS,
    Attempt,
    attempt_of,
    insert_run,
    moment_of,
    pack,
    run_row,
    stamp,
    unpack,
)
from station.standard.errors import StationFault
from station.standard.record import Record, Verdict
from station.standard.words import Words


class Tally(NamedTuple):
    """Production units, each counted at its first judged attempt."""

    units: int
    first_pass: int
    first_start: datetime | None
    last_start: datetime | None


class Store:
    """Safe to share between threads. Whatever a method writes is on the disk when it returns."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._database = Database(self.path)
        try:
            with self._database.reading() as connection:
                self.outbox = Outbox(connection)
                self.mes_queue = MesQueue(connection)
        except StationFault:
            self._database.close()
            raise

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def commits(self) -> int:
        """It grows whenever the store has changed."""
        return self._database.commits

    @property
    def is_damaged(self) -> bool:
        return self._database.is_damaged

    def condemn(self) -> None:
        """From now on every method raises Damaged, until the file is salvaged and `reopen` is called."""
        self._database.condemn()

    def reopen(self) -> None:
        self._database.reopen()
        with self._database.reading() as connection:
            self.outbox.resume(connection)
            self.mes_queue.resume(connection)

    def loss(self) -> Words | None:
        """What a salvage could not save, until someone accepts it."""
        saved = self.recall(LOSS_KEY)
        return Words.model_validate_json(saved) if saved else None

    def accept_loss(self, who: str) -> bool:
        if loss := self.loss():
            with self._database.writing() as connection:
                add_audit_entry(connection, "loss accepted", who, str(loss))
                remember(connection, LOSS_KEY, "")
        return loss is not None

    def keep(self, text: str) -> str:
        """Keep a product, plan or calibration, and return its SHA-256."""
        with self._database.reading() as connection:
            document_id = hashlib.sha256(text.encode()).hexdigest()
            if not connection.execute("SELECT 1 FROM documents WHERE id = ?", (document_id,)).fetchone():
                with self._database.writing():
                    connection.execute("INSERT INTO documents (id, text) VALUES (?, ?)", (document_id, text))
        return document_id

    def begin(self, record: Record) -> None:
        """Note a run's start, as the record that is to stand if the run is cut off."""
        body = pack(record.model_copy(update={"verdict": Verdict.ABORTED}))
        with self._database.writing() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO starts SELECT :id, :body "
                "WHERE NOT EXISTS (SELECT 1 FROM runs WHERE id = :id)",
                {"id": record.id, "body": body},
            )

    def finish(self, record: Record, state: Mapping[str, str] = {}, cycles: Mapping[str, int] = {}) -> None:
        """Store the run, the state that follows from it and the cycles that it added: all, or none."""
        body = pack(record)
        with self._database.writing() as connection:
            seq = _add(connection, record, body)
            self.outbox.save(connection)
            self.mes_queue.save(connection)
            for key, value in state.items():
                remember(connection, key, value)
            add_cycles(connection, cycles)
        self.outbox.newest_run = max(self.outbox.newest_run, seq)

    def recover(self) -> list[Record]:
        """Store each unfinished start as an ABORTED run. Call it only while no run is under way."""
        with self._database.writing() as connection:
            records = []
            for run_id, body in connection.execute("SELECT id, body FROM starts ORDER BY rowid").fetchall():
                try:
                    records.append(unpack(run_id, body))
                except StationFault:  # it held no verdict, and must not keep the station from starting
                    add_audit_entry(
                        connection, "damaged start", None, f"Run {run_id} was cut off, and is unreadable."
                    )
            added = [_add(connection, record, pack(record)) for record in records]
            connection.execute("DELETE FROM starts")
        self.outbox.newest_run = max([self.outbox.newest_run, *added])
        return records

    def attempts(self, serial: str) -> list[Attempt]:
        """The serial's production runs, pruned ones included, oldest first."""
        kinds = f"('unit', '{SIMULATED}unit')"
        among = f"SELECT seq, {ATTEMPT_COLUMNS} FROM {{}} WHERE serial = :serial AND kind IN {kinds}"
        pruned = among.format("(SELECT *, NULL AS failed, kind != 'unit' AS simulated FROM pruned)")
        with self._database.reading() as connection:
            rows = connection.execute(
                f"{pruned} UNION ALL {among.format('runs')} ORDER BY seq", {"serial": serial}
            )
            return [attempt_of(row[1:]) for row in rows]

    def recent(self, count: int) -> list[Record]:
        with self._database.reading() as connection:
            rows = connection.execute(
                "SELECT id, body FROM runs JOIN records USING (seq) ORDER BY seq DESC LIMIT ?", (count,)
            ).fetchall()
        return [unpack(*row) for row in rows]

    def run(self, run_id: str) -> Record | None:
        with self._database.reading() as connection:
            row = connection.execute(
                "SELECT id, body FROM runs JOIN records USING (seq) WHERE id = ?", (run_id,)
            ).fetchone()
        return unpack(*row) if row else None

    def tally(self, since: datetime, simulated: bool) -> Tally:
        firsts = (
            "FROM runs WHERE started_at >= :since AND kind = 'unit' AND attempt = 1 "
            "AND verdict IN ('PASS', 'FAIL') AND simulated = :simulated"
        )
        with self._database.reading() as connection:
            units, passes, first, last = connection.execute(
                f"SELECT count(*), total(verdict = 'PASS'), (SELECT min(started_at) {firsts}), "
                f"(SELECT max(started_at) {firsts}) {firsts}",
                {"since": stamp(since), "simulated": simulated},
            ).fetchone()
        return Tally(units, int(passes), first and moment_of(first), last and moment_of(last))

    def judged_since_golden(self, nest: str, simulated: bool, before_id: str | None = None) -> list[str]:
        """The serials judged in the nest since the golden unit last passed there, before that run if any."""
        runs = "FROM runs WHERE nest = :nest AND simulated = :simulated"
        with self._database.reading() as connection:
            rows = connection.execute(
                f"SELECT serial {runs} AND kind = 'unit' AND verdict IN ('PASS', 'FAIL') AND seq > "
                f"(SELECT coalesce(max(seq), 0) {runs} AND kind = 'golden' AND verdict = 'PASS' "
                "AND seq <= coalesce((SELECT seq FROM runs WHERE id = :id), seq)) ORDER BY seq",
                {"nest": nest, "simulated": simulated, "id": before_id},
            )
            return list(dict.fromkeys(serial for (serial,) in rows))

    def recall(self, key: str) -> str | None:
        with self._database.reading() as connection:
            return recall(connection, key)

    def remember(self, key: str, value: str) -> None:
        with self._database.writing() as connection:
            remember(connection, key, value)

    def cycles(self) -> dict[str, int]:
        with self._database.reading() as connection:
            return present_cycles(connection)

    def add_cycles(self, cycles: Mapping[str, int]) -> None:
        with self._database.writing() as connection:
            add_cycles(connection, cycles)

    def reset_cycles(self, name: str) -> None:
        with self._database.writing() as connection:
            reset_cycles(connection, name)

    def audit(self, action: str, who: str | None, detail: str) -> None:
        with self._database.writing() as connection:
            add_audit_entry(connection, action, who, detail)

    def open_mes_queue(self) -> MesQueue:
        """The first time, it begins with the next run."""
        with self._database.writing() as connection:
            self.mes_queue.begin(self.outbox.newest_run)
            self.mes_queue.save(connection)
        return self.mes_queue

    def drop(self, run_ids: Iterable[str]) -> None:
        """Only for runs that were just seen in another copy."""
        with self._database.writing() as connection:
            drop_runs(connection, run_ids)

    def free_mb(self) -> int:
        """The room for more runs: the disk's, and what pruning has freed inside the file."""
        with self._database.reading() as connection:
            [(reusable,)] = connection.execute(
                "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size"
            )
            return int(shutil.disk_usage(self.path.parent).free + reusable) // 2**20

    def probe(self) -> None:
        """Raise StationFault unless a write reaches the disk."""
        self.remember("store.probe", uuid.uuid4().hex)  # SQLite would skip writing an unchanged value

    def close(self) -> None:
        with suppress(StationFault), self._database.writing() as connection:
            self.outbox.save(connection)
            self.mes_queue.save(connection)
        self._database.close()


def _add(connection: sqlite3.Connection, record: Record, body: bytes) -> int:
    connection.execute("DELETE FROM starts WHERE id = ?", (record.id,))
    return insert_run(connection, run_row(record), body)


def add_audit_entry(connection: sqlite3.Connection, action: str, who: str | None, detail: str) -> None:
    connection.execute(
        "INSERT INTO audit_entries (id, at, action, who, detail) VALUES (?, ?, ?, ?, ?)",
        (uuid.uuid4().hex, stamp(datetime.now(UTC)), action, who, detail.replace("\0", "\ufffd")),
    )
