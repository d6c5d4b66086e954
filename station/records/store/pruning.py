"""What is left of a pruned run."""

import sqlite3
from collections.abc import Iterable

# `pruned` has no column for the bench, so a simulated run's kind carries this before it.
SIMULATED = "simulated "


def knows_run(connection: sqlite3.Connection, run_id: str) -> bool:
    """Whether the store has the run, or has pruned it."""
    query = "SELECT 1 FROM runs WHERE id = :id UNION ALL SELECT 1 FROM pruned WHERE id = :id LIMIT 1"
    return bool(connection.execute(query, {"id": run_id}).fetchone())


def drop_runs(connection: sqlite3.Connection, run_ids: Iterable[str]) -> None:
    """Each run leaves a short row in `pruned`, which the retest rules go on reading."""
    query = "SELECT seq FROM runs WHERE id = ?"
    chosen = [row for run_id in run_ids for row in connection.execute(query, (run_id,))]
    connection.executemany(
        f"INSERT INTO pruned SELECT serial, seq, id, iif(simulated, '{SIMULATED}', '') || kind, plan, "
        "verdict, started_at, station FROM runs WHERE seq = ?",
        chosen,
    )
    connection.executemany("DELETE FROM runs WHERE seq = ?", chosen)
    connection.executemany("DELETE FROM records WHERE seq = ?", chosen)
