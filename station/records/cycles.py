"""The parts' cycle counts, for a reader beside a running station."""

from pathlib import Path

from station.records.database import plain_faults
from station.records.reader import read_only
from station.records.schema import FILE_NAME


def read_cycles(folder: Path) -> dict[str, int]:
    path = folder / FILE_NAME
    if not path.exists():
        return {}
    with read_only(path) as connection, plain_faults(path):
        return dict(connection.execute("SELECT name, total FROM cycles"))
