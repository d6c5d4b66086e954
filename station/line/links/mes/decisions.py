"""The decisions that the MES has not yet taken."""

import json
from contextlib import closing

from station.records.store.database import connect, plain_faults, recall
from station.records.store.rows import ENTRY_COLUMNS, stamp
from station.records.store.schema import IS_DECISION
from station.records.store.standing import Decision, decisions_of
from station.records.store.store import Store

_POSTED_KEY = "store.posted_decision"
_BATCH = 100


def unposted(store: Store) -> list[Decision]:
    """The oldest few. If a restore has lost the one that was posted last, all are posted again."""
    with plain_faults(store.path), closing(connect(store.path, "mode=ro")) as connection:
        rows = connection.execute(
            f"SELECT {ENTRY_COLUMNS} FROM audit_entries WHERE {IS_DECISION} AND "
            "seq > coalesce((SELECT seq FROM audit_entries WHERE id = ?), 0) ORDER BY seq LIMIT ?",
            (recall(connection, _POSTED_KEY), _BATCH),
        )
        return decisions_of(rows)


def note_posted(store: Store, decision: Decision) -> None:
    store.remember(_POSTED_KEY, decision.id)


def as_json(decision: Decision, station: str) -> bytes:
    own = vars(decision) | {"at": stamp(decision.at), "station": station}
    return json.dumps({"schema": 1, "kind": "decision", **own}).encode()
