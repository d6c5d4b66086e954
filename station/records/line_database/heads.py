"""The head of each station's chain, kept where that station's card cannot change it."""

import sqlite3

from station.records.line_database.postgres import Connection, add_table, can_read, storable
from station.records.store.links import Head, accounts_for, head_of

_TABLE = """
CREATE TABLE chain_heads (
    station text NOT NULL,
    id text NOT NULL,
    item text NOT NULL,
    at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (station, id)
)"""


def leave_head(local: sqlite3.Connection, server: Connection, station: str) -> None:
    """It takes the place only of a head that the chain runs through. Any other stays, as evidence."""
    add_table(server, "chain_heads", _TABLE)
    left = heads_on(server).get(name := str(storable(station)), [])
    if (head := head_of(local)) and head not in left:
        passed = [each.id for each in left if accounts_for(local, each)]
        with server.transaction():
            server.execute("DELETE FROM chain_heads WHERE station = %s AND id = ANY(%s)", (name, passed))
            server.execute(
                "INSERT INTO chain_heads VALUES (%s, %s, %s) ON CONFLICT DO NOTHING", (name, *head)
            )


def heads_on(server: Connection) -> dict[str, list[Head]]:
    """By station, oldest first."""
    heads: dict[str, list[Head]] = {}
    if can_read(server, "chain_heads"):
        for station, *head in server.execute("SELECT station, id, item FROM chain_heads ORDER BY at"):
            heads.setdefault(station, []).append(Head(*head))
    return heads
