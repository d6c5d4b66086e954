"""Records for the tests of the store and the exports."""

import uuid
from datetime import UTC, datetime, timedelta

from station.records.reader import Filter, open_reader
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
    with open_reader(folder, postgres) as reader:
        return list(reader.runs(Filter(**conditions)))
