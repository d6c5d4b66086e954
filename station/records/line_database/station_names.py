"""The roll of the stations that use the line's database, which shows two of them under one name.

All that is on a card is cloned with it, so no stored id can tell two stations apart. But a station makes a
new random *token* at each start, and hands its row of the roll on from the old token to the new. Only one
copy of a card can do that, and the other gets a row of its own. So does a restored store, but the row that
it leaves is never heard from again. Two rows in use during the same time are two stations.
"""

import json
import uuid
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from station.records.line_database.postgres import Connection, add_table, can_read, storable
from station.records.store.outbox import TOKENS_KEY
from station.records.store.store import Store
from station.standard.errors import StationFault
from station.standard.words import Words, say

_TOKENS_KEPT = 20  # of starts that the server may not have heard of
_TABLE = """
CREATE TABLE station_roll (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    token text NOT NULL,
    name text NOT NULL,
    address text NOT NULL,
    named_at timestamptz NOT NULL,
    heard_at timestamptz NOT NULL
)"""
_ADDRESS = "coalesce(host(inet_client_addr()), 'localhost')"
_ROW_OF_TOKENS = (
    "SELECT id FROM station_roll WHERE token = ANY(%(tokens)s::text[]) "
    "ORDER BY array_position(%(tokens)s::text[], token) DESC LIMIT 1"
)
# Times are the server's, since a station's clock may be wrong.
_LATELY = "heard_at > now() - interval '24 hours'"
_TWINS = f"""
WITH lately AS (SELECT * FROM station_roll WHERE {_LATELY})
SELECT one.name, one.id, one.address, other.id, other.address,
    greatest(one.named_at, other.named_at)
FROM lately one JOIN lately other ON one.name = other.name AND one.id < other.id
WHERE one.heard_at > other.named_at AND other.heard_at > one.named_at ORDER BY 1, 2, 4"""


class SharedName(NamedTuple):
    name: str
    first_id: int
    first_address: str
    second_id: int
    second_address: str
    since: datetime

    @property
    def words(self) -> Words:
        return say(
            "Two stations are named {name}, so their runs are mixed. Change `name` in one's station.toml. "
            "They are at {first} and {second}, since {when}.",
            name=self.name,
            first=self.first_address,
            second=self.second_address,
            when=f"{self.since.astimezone():%Y-%m-%d %H:%M}",
        )


def tokens_of(saved: str | None) -> list[str]:
    """Oldest first."""
    return list(json.loads(saved or "[]"))


def renew_tokens(store: Store) -> list[str]:
    tokens = [*tokens_of(store.recall(TOKENS_KEY)), uuid.uuid4().hex][-_TOKENS_KEPT:]
    with suppress(StationFault):  # on a full disk, the next start only looks like a restored store's
        store.remember(TOKENS_KEY, json.dumps(tokens))
    return tokens


def register_name(server: Connection, name: str, tokens: list[str]) -> SharedName | None:
    """Be heard under the name. If another station shares it, the line's audit log gets that once."""
    add_table(server, "station_roll", _TABLE)
    values = {"name": storable(name), "tokens": tokens, "token": tokens[-1]}
    handed_on = server.execute(
        f"UPDATE station_roll SET token = %(token)s, address = {_ADDRESS}, heard_at = now(), "
        "named_at = CASE name WHEN %(name)s THEN named_at ELSE now() END, name = %(name)s "
        f"WHERE id = ({_ROW_OF_TOKENS}) AND token = ANY(%(tokens)s::text[])",  # the copy may be as quick
        values,
    )
    if not handed_on.rowcount:
        server.execute(
            "INSERT INTO station_roll (token, name, address, named_at, heard_at) "
            f"VALUES (%(token)s, %(name)s, {_ADDRESS}, now(), now())",
            values,
        )
    shared = next((each for each in shared_names(server) if each.name == values["name"]), None)
    if shared:
        server.execute(
            "INSERT INTO audit_entries (id, at, action, detail, station) "
            "VALUES (%s, %s, 'name shared', %s, %s) ON CONFLICT DO NOTHING",
            (
                f"roll-{shared.first_id}-{shared.second_id}-{shared.since.timestamp()}",
                shared.since,
                f"by the stations at {shared.first_address} and {shared.second_address}",
                shared.name,
            ),
        )
    return shared


def shared_names(server: Connection) -> list[SharedName]:
    """It ends once one of the two is renamed, or has been silent for a day."""
    return list(map(SharedName._make, server.execute(_TWINS))) if can_read(server, "station_roll") else []


def other_user(server: Connection, name: str, tokens: list[str]) -> tuple[str, datetime] | None:
    """Where and when the name was last used, if that was lately and by another store than the tokens'."""
    if not can_read(server, "station_roll"):
        return None
    latest = server.execute(
        f"SELECT token, address, heard_at FROM station_roll WHERE name = %s AND {_LATELY} "
        "ORDER BY heard_at DESC LIMIT 1",
        (storable(name),),
    ).fetchone()
    return (latest[1], latest[2]) if latest and latest[0] not in tokens else None
