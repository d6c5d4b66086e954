"""Gathering the runs. Each keeps its `seq`, since the MES's and the line database's marks count by it.

Only a run's record has a checksum, so its row is believed only where the two agree.
"""

import json
import re
import sqlite3
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from station.records.salvage.store_file import IDS, SERIALS
from station.records.store.pruning import SIMULATED
from station.records.store.rows import RUN_COLUMNS, RUN_FIELDS, Row, insert_run, run_row, stamp, unpack
from station.records.store.stored import agrees, stored_run
from station.standard.errors import StationFault
from station.standard.record import Verdict

LOST_KEY = "store.lost"  # in the table `state`: the first and last `seq` of each stretch of lost runs
NO_ID = "lost-"
_FACTS = ("id", "serial", "kind", "plan", "verdict", "started_at", "station", "simulated")
_SCRATCH = (
    f"CREATE TABLE scratch.clues (seq INTEGER PRIMARY KEY, is_own, {', '.join(_FACTS)})",
    f"CREATE TABLE scratch.own_rows (seq INTEGER PRIMARY KEY, {RUN_COLUMNS})",
    "CREATE TABLE scratch.taken (seq INTEGER PRIMARY KEY, id UNIQUE)",
    "CREATE TABLE scratch.strays (id UNIQUE, body)",
)
_INDEX_FACTS = {SERIALS: ("serial",), IDS: ("id",), "runs_by_time": ("started_at", "kind", None, "verdict")}


class Lost(NamedTuple):
    """One run of which something is known, or a stretch of runs of which nothing is."""

    first: int
    last: int
    is_new: bool  # not known to be lost before
    facts: dict[str, Any] = {}


class Runs:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        for statement in _SCRATCH:
            connection.execute(statement)
        self.newest = 0  # the highest `seq` that was ever given
        self.end_is_known = False
        self.pruned_up_to = 0  # up to here, a run that had no row in the store was pruned
        self.lost_before: list[tuple[int, int]] = []
        self.returned: list[int] = []  # were lost before, and are found now
        self.clashes = 0  # runs whose number is another run's
        self.last_station: str | None = None  # that made the last run that was new

    def take(self, table: str, row: Row, is_own: bool = False, only_gaps: bool = False) -> bool:
        """True if it is a run that was missing. `only_gaps` is for a copy that may be of another store."""
        if table == "records":
            return self._take_record(row[0], row[1], only_gaps)
        if table == "state" and row[0] == LOST_KEY:
            self.lost_before += json.loads(row[1])
        elif table == "sqlite_sequence" and row[0] == "runs" and not self.end_is_known:
            self.newest = max(self.newest, row[1])
        elif table == "pruned":
            self._take_pruned(row, is_own, only_gaps)
        elif table == "runs":
            self._note(row[0], is_own, dict(zip(_FACTS, (*row[1:7], row[8], row[14]), strict=True)))
            if is_own:
                self._connection.execute(
                    f"INSERT OR IGNORE INTO own_rows VALUES (?{', ?' * len(RUN_FIELDS)})", row
                )
        elif table in _INDEX_FACTS and is_own:
            facts = zip(_INDEX_FACTS[table], row, strict=False)
            self._note(row[-1], is_own, {name: value for name, value in facts if name})
        return False

    def gaps(self) -> list[tuple[int, int]]:
        query = (
            "SELECT before + 1, seq - 1 FROM (SELECT seq, lag(seq, 1, 0) OVER (ORDER BY seq) AS before "
            "FROM (SELECT seq FROM taken UNION ALL SELECT ? + 1)) WHERE seq > before + 1"
        )
        return self._connection.execute(query, (self.newest,)).fetchall()

    def knows(self, run_id: str) -> bool:
        query = "SELECT 1 FROM taken WHERE id = :id UNION ALL SELECT 1 FROM strays WHERE id = :id"
        return bool(self._connection.execute(query, {"id": run_id}).fetchone())

    def finish(self, simulated: bool) -> list[Lost]:
        """A lost run leaves a short row as a pruned one does, so that the rules for retests count it."""
        lost = [each for gap in self.gaps() for each in self._lost_in(*gap)]
        for each in lost:
            if "serial" in each.facts:
                # The safe guess for a verdict is FAIL: the unit loses an attempt, and gets the guard band.
                guess: dict[str, Any] = {
                    "id": f"{NO_ID}{each.first}",
                    "kind": "unit",
                    "plan": "",
                    "verdict": Verdict.FAIL,
                }
                guess |= {"started_at": stamp(datetime.now(UTC)), "station": "", "simulated": simulated}
                self._add_pruned(each.first, guess | each.facts)
        for run_id, body in self._connection.execute("SELECT id, body FROM strays ORDER BY rowid"):
            self.newest += 1
            insert_run(self._connection, run_row(unpack(run_id, body)), body, self.newest)
        self._connection.execute("DELETE FROM sqlite_sequence")
        self._connection.execute("INSERT INTO sqlite_sequence VALUES ('runs', ?)", (self.newest,))
        return lost

    def _take_record(self, seq: int, body: bytes, only_gaps: bool) -> bool:
        try:
            row = self._own_row(seq, body) or run_row(unpack("", body))
        except (StationFault, ValueError):
            return False
        if self.knows(row["id"]):
            return False
        self.last_station = row["station"]
        clue = self._connection.execute("SELECT id FROM clues WHERE seq = ? AND is_own", (seq,)).fetchone()
        if not self._is_free(seq, only_gaps) or (clue and clue[0] not in (None, row["id"])):
            self.clashes += 1
            if not only_gaps:  # its number is another run's, so it goes to the end
                self._connection.execute("INSERT INTO strays VALUES (?, ?)", (row["id"], body))
            return not only_gaps
        self._reserve(seq, row["id"])
        if seq <= self.pruned_up_to and not clue and not self._was_lost(seq):
            self._add_pruned(seq, row)
            return False
        insert_run(self._connection, row, body, seq)
        if self._was_lost(seq):
            self.returned.append(seq)
        return True

    def _own_row(self, seq: int, body: bytes) -> dict[str, Any] | None:
        """Making a row anew takes several times as long as all the rest, and the line is waiting."""
        values = self._connection.execute(
            f"SELECT {RUN_COLUMNS} FROM own_rows WHERE seq = ?", (seq,)
        ).fetchone()
        row = dict(zip(RUN_FIELDS, values or (), strict=False))
        return row if row and agrees(row, stored_run(row["id"], body, "", "")) else None

    def _take_pruned(self, row: Row, is_own: bool, only_gaps: bool) -> None:
        serial, seq, run_id, kind, *rest = row
        values = (run_id, serial, kind.removeprefix(SIMULATED), *rest, kind.startswith(SIMULATED))
        facts = dict(zip(_FACTS, values, strict=True))
        if self._was_lost(seq) or not facts["verdict"]:
            self._note(seq, is_own, facts | {"id": None} if run_id.startswith(NO_ID) else facts)
        elif not self.knows(run_id):
            self.last_station = facts["station"]
            if self._is_free(seq, only_gaps):
                self._reserve(seq, run_id)
                self._add_pruned(seq, facts)
            else:
                self.clashes += 1

    def _is_free(self, seq: int, only_gaps: bool) -> bool:
        if seq < 1 or (only_gaps and self.end_is_known and seq > self.newest):
            return False
        return not self._connection.execute("SELECT 1 FROM taken WHERE seq = ?", (seq,)).fetchone()

    def _was_lost(self, seq: int) -> bool:
        return any(first <= seq <= last for first, last in self.lost_before)

    def _reserve(self, seq: int, run_id: str) -> None:
        self._connection.execute("INSERT INTO taken VALUES (?, ?)", (seq, run_id))
        self.newest = max(self.newest, seq)

    def _note(self, seq: int, is_own: bool, facts: dict[str, Any]) -> None:
        """What is known of a run whose record may not be found. The first to tell is believed."""
        updates = ", ".join(f"{name} = coalesce({name}, excluded.{name})" for name in facts)
        self._connection.execute(
            f"INSERT INTO clues (seq, is_own, {', '.join(facts)}) VALUES (?, ?{', ?' * len(facts)}) "
            f"ON CONFLICT DO UPDATE SET {updates}",
            (seq, is_own, *facts.values()),
        )
        if is_own:
            self.newest = max(self.newest, seq)

    def _add_pruned(self, seq: int, facts: dict[str, Any]) -> None:
        self._connection.execute(
            "INSERT INTO pruned VALUES (:serial, :seq, :id, :kind, :plan, :verdict, :started_at, :station)",
            facts | {"seq": seq, "kind": SIMULATED * bool(facts["simulated"]) + facts["kind"]},
        )

    def _lost_in(self, first: int, last: int) -> Iterator[Lost]:
        query = f"SELECT seq, {', '.join(_FACTS)} FROM clues WHERE seq BETWEEN ? AND ? ORDER BY seq"
        for seq, *values in self._connection.execute(query, (first, last)).fetchall():
            yield from self._unknown(first, seq - 1)
            yield Lost(seq, seq, not self._was_lost(seq), _plausible(dict(zip(_FACTS, values, strict=True))))
            first = seq + 1
        yield from self._unknown(first, last)

    def _unknown(self, first: int, last: int) -> Iterator[Lost]:
        if first <= last:
            yield Lost(first, last, not any(low <= first and last <= high for low, high in self.lost_before))


def id_in(body: bytes) -> str:
    """From the record's first bytes, so that the many runs that are known already cost little."""
    try:
        found = re.search(rb'"id":"([^"\\]*)"', zlib.decompressobj().decompress(body, 120))
    except zlib.error:
        return ""
    return found[1].decode(errors="replace") if found else ""


def _plausible(facts: dict[str, Any]) -> dict[str, Any]:
    """No checksum covers them, and a garbled one must not break the unit's next scan."""
    for name, parse in (("verdict", Verdict), ("started_at", datetime.fromisoformat)):
        try:
            parse(facts[name] or "")
        except ValueError:
            facts[name] = None
    return {name: value for name, value in facts.items() if value is not None}
