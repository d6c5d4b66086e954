"""The parts' cycle counts, and a daily note of them from which their rates follow."""

import json
import sqlite3
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from station.records.store.database import plain_faults, recall, remember
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME
from station.standard.parts import ATTENUATOR, PREAMPLIFIER, counter_name, part_and_analyzer

RATE_DAYS = 7
_DAY_S = 86_400

# Keys of the table `state`.
_ANALYZER = "cycles.analyzer"  # the one that was counted last
_NOTES = "cycles.notes"

Notes = list[tuple[float, dict[str, int]]]  # oldest first: a time, and each part's cycles until then


@dataclass(frozen=True)
class Wear:
    cycles: dict[str, int] = field(default_factory=dict)
    analyzer: str | None = None
    rate_days: float | None = None  # the span of the rates; none until there is a day of it
    per_day: dict[str, float] = field(default_factory=dict)


def read_wear(folder: Path) -> Wear:
    """For a reader beside a running station."""
    path = folder / FILE_NAME
    if not path.exists():
        return Wear()
    with read_only(path) as connection, plain_faults(path):
        connection.execute("BEGIN")
        cycles, analyzer, now = present_cycles(connection), recall(connection, _ANALYZER), time.time()
        notes = _recent_notes(connection, now)
        if not notes or (days := (now - notes[0][0]) / _DAY_S) < 1:
            return Wear(cycles, analyzer)
        before = notes[0][1]
        per_day = {part: (total - before.get(part, 0)) / days for part, total in _totals(connection).items()}
        return Wear(cycles, analyzer, days, per_day)


def present_cycles(connection: sqlite3.Connection) -> dict[str, int]:
    """By part, without those of the analyzers that have left the bench."""
    present, cycles = recall(connection, _ANALYZER), {}
    for name, total in connection.execute("SELECT name, total FROM cycles").fetchall():
        part, analyzer = part_and_analyzer(name)
        if analyzer in (None, present):
            cycles[part] = total
    return cycles


def add_cycles(connection: sqlite3.Connection, cycles: Mapping[str, int]) -> None:
    if not cycles:
        return
    now = time.time()
    notes = _recent_notes(connection, now)
    if not notes or now - notes[-1][0] >= _DAY_S:
        remember(connection, _NOTES, json.dumps([*notes, (now, _totals(connection))]))
    connection.executemany(
        "INSERT INTO cycles VALUES (?, ?) ON CONFLICT DO UPDATE SET total = total + excluded.total",
        cycles.items(),
    )
    analyzers = [analyzer for _, analyzer in map(part_and_analyzer, cycles) if analyzer is not None]
    if analyzers and analyzers[-1] != recall(connection, _ANALYZER):
        remember(connection, _ANALYZER, analyzers[-1])


def reset_cycles(connection: sqlite3.Connection, part: str) -> None:
    """The notes fall by as much, since the new part is worked as hard as the old one."""
    count = present_cycles(connection).get(part, 0)
    analyzer = recall(connection, _ANALYZER) if part in (ATTENUATOR, PREAMPLIFIER) else None
    connection.execute("UPDATE cycles SET total = 0 WHERE name = ?", (counter_name(part, analyzer),))
    notes = _recent_notes(connection, time.time())
    for _, totals in notes:
        totals[part] = totals.get(part, 0) - count
    remember(connection, _NOTES, json.dumps(notes))


def _totals(connection: sqlite3.Connection) -> Counter[str]:
    """Over every analyzer, so that an exchange does not disturb a rate."""
    totals: Counter[str] = Counter()
    for name, total in connection.execute("SELECT name, total FROM cycles"):
        totals[part_and_analyzer(name)[0]] += total
    return totals


def _recent_notes(connection: sqlite3.Connection, now: float) -> Notes:
    """One from the future was made under a wrong clock."""
    notes = json.loads(recall(connection, _NOTES) or "[]")
    return [(at, totals) for at, totals in notes if 0 <= now - at <= RATE_DAYS * _DAY_S]
