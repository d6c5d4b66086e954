"""The line's database: whether it answers, and whether the station's name there is its own."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from station.engineering.check.finding import Finding, miss, ok, warning
from station.records.line_database.postgres import connect, has_tables, line_faults
from station.records.line_database.station_names import other_user, shared_names, tokens_of
from station.records.store.database import plain_faults, recall
from station.records.store.outbox import TOKENS_KEY
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME
from station.settings.setup import Setup
from station.standard.errors import StationError

_SUBJECT = "line's database"


def line_database(setup: Setup) -> Iterator[Finding]:
    """It writes nothing, so it may run beside the daemon."""
    name, address = setup.station.name, setup.station.store.postgres
    if address is None:
        return
    try:
        with line_faults(), closing(connect(address)) as server:
            has_tables(server)  # which refuses those of a newer release
            shared = [each for each in shared_names(server) if each.name == name]
            other = other_user(server, name, _tokens(setup.folder / FILE_NAME))
    except StationError as error:
        yield miss(_SUBJECT, error)
        return
    if shared:
        yield miss(_SUBJECT, shared[0].words)
    elif other:
        yield warning(
            _SUBJECT,
            f"A station at {other[0]} used the name {name} at {other[1].astimezone():%Y-%m-%d %H:%M}. Unless "
            "this one takes its place, as after a restore, change `name` in station.toml.",
        )
    else:
        yield ok(_SUBJECT, f"it answers, and knows no other station named {name}")


def _tokens(path: Path) -> list[str]:
    if not path.exists():
        return []
    with read_only(path) as connection, plain_faults(path):
        return tokens_of(recall(connection, TOKENS_KEY))
