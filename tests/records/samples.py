"""Records for the tests of the store and the exports."""

import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing
from datetime import UTC, datetime, timedelta

from station.records.line_database.reader import open_line_reader
from station.records.store.reader import Filter, open_reader
from station.standard.record import Measurement, Record

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def gain(value, rf_mhz=2600.0, **changes):
    verdict = "NOT_MEASURED" if value is None else "PASS" if 21 <= value <= 36 else "FAIL"
    fields = {"row": 6, "name": "conversion_gain", "unit": "dB", "low": 21, "high": 36, "verdict": verdict}
    return Measurement(**fields | {"rf_mhz": rf_mhz, "value": value} | changes)


def run(serial="MD26000001", verdict="PASS", minute=0, **changes):
    fields = {
        "id": uuid.uuid4().hex,
        "serial": serial,
        "plan": "screen",
        "verdict": verdict,
        "simulated": True,
        "started_at": NOON + timedelta(minutes=minute),
        "duration_s": 1.5,
        "measurements": [gain(19.5 if verdict == "FAIL" else 30.25)],
        "station": "one",
        "nest": "A",
        "product": "MD-2033",
        "lo_mhz": 2033,
        "software": "0.1.0",
        "limits_id": "limits",
        "plan_id": "plan",
        "calibration_id": "calibration",
        "calibrated_at": NOON - timedelta(days=1),
    }
    return Record(**fields | changes)


def fill(store, *records):
    for record in records:
        store.finish(record)
    return list(records)


def stored(folder, postgres=None, **conditions):
    with open_line_reader(postgres) if postgres else open_reader(folder) as reader:
        return list(reader.runs(Filter(**conditions)))


def station(*arguments, **options):
    """The real command, in a process of its own."""
    command = [sys.executable, "-m", "station", *map(str, arguments)]
    return subprocess.run(command, **{"capture_output": True, "timeout": 60} | options)


def damage_record(path, seq):
    """Flip a bit inside a compressed record, as a failing card might. The store must be closed."""
    with closing(sqlite3.connect(path)) as connection:
        [(body,)] = connection.execute("SELECT body FROM records WHERE seq = ?", (seq,))
    content = bytearray(path.read_bytes())
    content[content.index(body) + len(body) // 2] ^= 1
    path.write_bytes(content)
