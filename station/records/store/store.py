"""The store: runs, the documents that judged them, the audit log and a little state."""

import hashlib
import shutil
import sqlite3
import uuid
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from station.records.store.attempts import IN_A_STORE, JUDGED, attempt_sql
from station.records.store.cycles import add_cycles, present_cycles, reset_cycles
from station.records.store.damage import LOSS_KEY
from station.records.store.database import Database, recall, remember
from station.records.store.links import GONE, Head, add_audit_entry, add_link, record_digest, row_digest
from station.records.store.mes_queue import MesQueue
from station.records.store.outbox import Outbox
from station.records.store.pruning import drop_runs
from station.records.store.rows import (
    Row,
    insert_run,
    moment_of,
    pack,
    run_row,
    stamp,
    unpack,
)
from station.records.store.standing import Decision, History
from station.records.store.unit_queries import history_in, other_product_in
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

    def __init__(self, path: Path, on_upgrading: Callable[[], None] = lambda: None) -> None:
        self.path = path.absolute()
        self._database = Database(self.path, on_upgrading)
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

    def finish(
        self,
        record: Record,
        state: Mapping[str, str] = {},
        cycles: Mapping[str, int] = {},
        recalls: Iterable[Decision] = (),
    ) -> None:
        """Store the run, what follows from it and the cycles that it added: all, or none."""
        body = pack(record)
        with self._database.writing() as connection:
            seq = _add(connection, record, body)
            self.outbox.save(connection)
            self.mes_queue.save(connection)
            for key, value in state.items():
                remember(connection, key, value)
            add_cycles(connection, cycles)
            self._add_decisions(connection, recalls)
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

    def history(self, serial: str) -> History:
        return history_in(self._fetch, serial)

    def other_product_in(self, lot: str, product: str, simulated: bool) -> str | None:
        return other_product_in(self._fetch, "?", lot, product, simulated)

    def decide(self, decisions: Iterable[Decision]) -> None:
        with self._database.writing() as connection:
            self._add_decisions(connection, decisions)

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
            "FROM runs WHERE started_at >= :since AND kind = 'unit' AND simulated = :simulated "
            f"AND {JUDGED} AND {attempt_sql(IN_A_STORE)} = 1"
        )
        with self._database.reading() as connection:
            units, passes, first, last = connection.execute(
                f"SELECT count(*), total(verdict = 'PASS'), (SELECT min(started_at) {firsts}), "
                f"(SELECT max(started_at) {firsts}) {firsts}",
                {"since": stamp(since), "simulated": simulated},
            ).fetchone()
        return Tally(units, int(passes), first and moment_of(first), last and moment_of(last))

    def judged_since_golden(self, nest: str, simulated: bool, before_id: str | None = None) -> dict[str, str]:
        """Serials by run: those judged in the nest since the golden unit passed (before that run, if any)."""
        runs = "FROM runs WHERE nest = :nest AND simulated = :simulated"
        with self._database.reading() as connection:
            rows = connection.execute(
                f"SELECT id, serial {runs} AND kind = 'unit' AND {JUDGED} AND seq > "
                f"(SELECT coalesce(max(seq), 0) {runs} AND kind = 'golden' AND verdict = 'PASS' "
                "AND seq <= coalesce((SELECT seq FROM runs WHERE id = :id), seq)) ORDER BY seq",
                {"nest": nest, "simulated": simulated, "id": before_id},
            )
            return dict(rows)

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

    def accept_heads(self, heads: Mapping[Head, str], who: str) -> None:
        """Those that the chain does not run through, and where each lies."""
        with self._database.writing() as connection:
            for head, place in heads.items():
                add_link(connection, head.id, GONE)
                add_audit_entry(connection, "chain parted", who, f"It lacks the head {head.id} from {place}.")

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

    def _fetch(self, query: str, *values: object) -> list[Row]:
        with self._database.reading() as connection:
            return connection.execute(query, values).fetchall()

    def _add_decisions(self, connection: sqlite3.Connection, decisions: Iterable[Decision]) -> None:
        """A run is recalled only once."""
        for new in decisions:
            recalled = {each.run for each in self.history(new.serial).decisions if each.action == "recall"}
            if not (new.action == "recall" and new.run in recalled):
                add_audit_entry(connection, new.action, new.by, new.detail)


def _add(connection: sqlite3.Connection, record: Record, body: bytes) -> int:
    connection.execute("DELETE FROM starts WHERE id = ?", (record.id,))
    seq = insert_run(connection, row := run_row(record), body)
    add_link(connection, record.id, row_digest(seq, row) + record_digest(zlib.decompress(body)))
    return seq
