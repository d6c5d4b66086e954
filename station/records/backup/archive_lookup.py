"""Looking for runs in archives.

This file runs as a process of its own: a disk that hangs inside SQLite can hold a lock that the store needs.
"""

import json
import sqlite3
import subprocess
import sys
import zlib
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

_TIMEOUT_S = 60


def archived_verdicts(stores: Sequence[Path], run_ids: Sequence[str]) -> dict[str, str]:
    """By id, those of the runs whose whole record one of the stores' files has."""
    command = [sys.executable, "-I", __file__, *map(str, stores)]
    with suppress(subprocess.SubprocessError):
        asked = json.dumps(run_ids).encode()
        done = subprocess.run(command, input=asked, capture_output=True, timeout=_TIMEOUT_S, check=True)
        return dict(json.loads(done.stdout))
    return {}


def _look(stores: Sequence[Path], run_ids: Sequence[str]) -> dict[str, str]:
    query = "SELECT body FROM runs JOIN records USING (seq) WHERE id = ?"
    found: dict[str, str] = {}
    for store in stores:
        if not (wanted := set(run_ids) - found.keys()):
            break
        address = f"{store.absolute().as_uri()}?mode=ro&immutable=1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as connection:
            for run_id in wanted:
                with suppress(sqlite3.Error, zlib.error, TypeError, ValueError):  # it is absent or damaged
                    record = json.loads(zlib.decompress(connection.execute(query, (run_id,)).fetchone()[0]))
                    found[record["id"]] = record["verdict"]
    return found


if __name__ == "__main__":
    json.dump(_look([Path(each) for each in sys.argv[1:]], json.load(sys.stdin)), sys.stdout)
