"""A record as the store holds it: whole and compressed, and as a row to search and count by."""

import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from station.records.store.damage import Damaged
from station.standard.decision import proved_bad
from station.standard.display import worst_of_each
from station.standard.errors import StationFault
from station.standard.record import Record, Verdict
from station.standard.summary import MARGINAL

Row = Sequence[Any]


class Worst(NamedTuple):
    value: float | None
    low: float | None
    high: float | None
    bound: bool


class Digest(NamedTuple):
    """What statistics need of a run."""

    id: str
    serial: str
    kind: str
    plan: str
    verdict: Verdict
    started_at: datetime
    duration_s: float
    station: str
    nest: str
    operator: str | None
    lot: str | None
    product: str
    attempt: int
    simulated: bool
    failed: tuple[str, ...]  # the quantities that are proved bad
    values: dict[str, Worst]

    @property
    def causes(self) -> tuple[str, ...]:
        return causes_of(self.verdict, self.failed)


class Attempt(NamedTuple):
    id: str
    plan: str
    verdict: Verdict
    started_at: datetime
    station: str
    failed: tuple[str, ...] | None = ()  # the quantities; none for a pruned run, and for a marginal one
    simulated: bool = False

    @property
    def is_marginal(self) -> bool:
        """Or pruned, which leaves no trace of why it failed."""
        return self.verdict is Verdict.FAIL and not self.failed


class AuditEntry(NamedTuple):
    at: datetime
    action: str
    who: str | None
    detail: str
    station: str | None = None  # known in the line's database alone


RUN_FIELDS = (*Digest._fields[:-1], "worst")  # VALUES is a word of SQL's
RUN_COLUMNS = ", ".join(RUN_FIELDS)
ENTRY_COLUMNS = "id, at, action, who, detail"
ATTEMPT_COLUMNS = ", ".join(Attempt._fields)


def causes_of(verdict: str, failed: Iterable[str]) -> tuple[str, ...]:
    """A FAIL with nothing proved bad is marginal. A mark of its own would be damage to earlier releases."""
    return (tuple(failed) or (MARGINAL,)) if verdict == Verdict.FAIL else ()


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")


def moment_of(column: str | datetime) -> datetime:
    return datetime.fromisoformat(column) if isinstance(column, str) else column.astimezone(UTC)


def pack(record: Record) -> bytes:
    try:
        text = record.model_dump_json()
        # `model_copy` does not validate, and a record that cannot be read back is a lost one.
        Record.model_validate_json(text)
    except ValueError as error:
        raise StationFault("The record is malformed, and cannot be stored: {cause}", cause=error) from error
    return zlib.compress(text.encode())


def inflate(run_id: str, body: bytes) -> str:
    """The record's JSON. zlib's checksum notices what SQLite's own checks cannot."""
    try:
        return zlib.decompress(body).decode()
    except (zlib.error, TypeError) as error:
        raise Damaged(
            "The stored record of run {id} is damaged. Stop the station, and run `station salvage`.",
            id=run_id,
        ) from error


def unpack(run_id: str, body: bytes) -> Record:
    return Record.model_validate_json(inflate(run_id, body))


def run_row(record: Record) -> dict[str, Any]:
    points, bad = worst_of_each(record.measurements), proved_bad(record)
    return {
        **{name: getattr(record, name) for name in RUN_FIELDS[:-2]},
        "verdict": str(record.verdict),
        "started_at": stamp(record.started_at),
        "failed": ",".join(point.name for point in points if point.name in bad),
        "worst": to_json(
            {each.name: (each.value, each.low, each.high, each.bound) for each in points}
        ).decode(),
    }


def insert_run(
    connection: sqlite3.Connection, row: dict[str, Any], body: bytes, seq: int | None = None
) -> int:
    marks = ", ".join(f":{name}" for name in RUN_FIELDS)
    connection.execute(f"INSERT INTO runs (seq, {RUN_COLUMNS}) VALUES (:seq, {marks})", row | {"seq": seq})
    cursor = connection.execute("INSERT INTO records VALUES (last_insert_rowid(), ?)", (body,))
    return cursor.lastrowid or 0


def digest_of(row: Row) -> Digest:
    *columns, simulated, failed, worst = row
    columns[4:6] = Verdict(columns[4]), moment_of(columns[5])
    values = {name: Worst._make(point) for name, point in from_json(worst).items()}
    return Digest._make((*columns, bool(simulated), names_in(failed), values))


def attempt_of(row: Row) -> Attempt:
    run_id, plan, verdict, started_at, station, failed, simulated = row
    names = None if failed is None or (verdict == Verdict.FAIL and not failed) else names_in(failed)
    return Attempt(run_id, plan, Verdict(verdict), moment_of(started_at), station, names, bool(simulated))


def names_in(column: str) -> tuple[str, ...]:
    return tuple(column.split(",")) if column else ()
