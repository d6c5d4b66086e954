"""Each station's latest status, left in the line's database for a view of the whole line."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from station.records.line_database.postgres import (
    Connection,
    Session,
    add_table,
    can_read,
    connect,
    line_faults,
    storable,
)
from station.standard.errors import StationFault

log = logging.getLogger(__name__)

EVERY_S = 3.0

# A simulated station has a row of its own, so that a demo under the same name cannot hide a real hold.
_TABLE = """
CREATE TABLE statuses (
    station text NOT NULL,
    simulated boolean NOT NULL,
    status text NOT NULL,
    heard_at timestamptz NOT NULL,
    PRIMARY KEY (station, simulated)
)"""


class LeftStatus(NamedTuple):
    station: str
    simulated: bool
    status: str  # JSON
    age_s: float  # by the server's clock alone, since any other may be wrong


def left_statuses(address: str) -> list[LeftStatus]:
    with line_faults(), closing(connect(address)) as server:
        if not can_read(server, "statuses"):
            raise StationFault(
                "The stations' state cannot be read: the table `statuses` is missing, or closed to this user."
            )
        age = "extract(epoch FROM now() - heard_at)::float"
        return list(
            map(LeftStatus._make, server.execute(f"SELECT station, simulated, status, {age} FROM statuses"))
        )


class StatusPoster:
    """On a thread and a connection of its own. A station that hangs falls silent, which is the truth."""

    def __init__(self, address: str, station: str, simulated: bool, status: Callable[[], str]) -> None:
        self._address, self._key, self._status = address, (storable(station), simulated), status
        self._stopping = threading.Event()
        threading.Thread(target=self._repeat, name="status-poster", daemon=True).start()

    def close(self) -> None:
        self._stopping.set()

    def _repeat(self) -> None:
        told = None
        with closing(Session(self._address)) as session:
            while not self._stopping.is_set():
                problem = None
                try:
                    with session.use() as server:
                        self._post(server)
                except Exception as error:  # the thread must outlive it; its text might quote the address
                    problem = str(error) if isinstance(error, StationFault) else type(error).__name__
                if problem and problem != told:
                    log.warning("The status could not be left in the line's database. %s", problem)
                told = problem
                self._stopping.wait(EVERY_S)

    def _post(self, server: Connection) -> None:
        add_table(server, "statuses", _TABLE)
        server.execute(
            "INSERT INTO statuses VALUES (%s, %s, %s, now()) ON CONFLICT (station, simulated) "
            "DO UPDATE SET status = excluded.status, heard_at = excluded.heard_at",
            (*self._key, self._status()),
        )
