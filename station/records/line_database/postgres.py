"""The line's PostgreSQL database: its tables, connections to it, and its failures in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from station.records.store.schema import IS_DECISION
from station.standard.errors import StationFault

if TYPE_CHECKING:
    import psycopg

Connection: TypeAlias = "psycopg.Connection[tuple[Any, ...]]"

# A release refuses a version above its own, so a table that it need not know leaves the version as it is.
_VERSION = 1
_TABLES = f"""
CREATE TABLE line_schema (version integer NOT NULL);
INSERT INTO line_schema VALUES ({_VERSION});
CREATE TABLE runs (
    seq bigint GENERATED ALWAYS AS IDENTITY,
    id text PRIMARY KEY,
    serial text NOT NULL,
    kind text NOT NULL,
    plan text NOT NULL,
    verdict text NOT NULL,
    started_at timestamptz NOT NULL,
    duration_s double precision NOT NULL,
    station text NOT NULL,
    nest text NOT NULL,
    operator text,
    lot text,
    product text NOT NULL,
    attempt integer NOT NULL,
    simulated boolean NOT NULL,
    failed text NOT NULL,
    worst text NOT NULL,
    record json NOT NULL
);
CREATE INDEX ON runs (serial);
CREATE INDEX ON runs (started_at, seq);
CREATE INDEX ON runs (lot);
CREATE TABLE documents (id text PRIMARY KEY, text text NOT NULL);
CREATE TABLE audit_entries (
    seq bigint GENERATED ALWAYS AS IDENTITY,
    id text PRIMARY KEY,
    at timestamptz NOT NULL,
    action text NOT NULL,
    who text,
    detail text NOT NULL,
    station text NOT NULL
);
"""
DECIDED_SERIAL = "split_part(detail, chr(9), 1)"
_DECISIONS = f"CREATE INDEX decisions ON audit_entries (({DECIDED_SERIAL})) WHERE {IS_DECISION}"
_CREATION_LOCK = 0x4D4D4453  # "MMDS"
# A failed login carries no SQLSTATE, and the server words it in its own language. But libpq puts this
# after the severity of whatever a server says. Its ping would tell too, and stops every thread meanwhile.
_SERVER_SPOKE = ":  "

# A pulled cable closes nothing, and TCP's own patience runs to many minutes.
_DEFAULTS = {
    "application_name": "mmds-station",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}


@contextmanager
def line_faults() -> Iterator[None]:
    try:
        import psycopg
    except ImportError:
        raise StationFault(
            "The line's database needs the psycopg package: pip install 'mmds-station[postgres]'."
        ) from None
    try:
        yield
    except (psycopg.Error, UnicodeError) as error:
        raise _fault(error) from None


def _fault(error: Exception) -> StationFault:
    """Only the server's words are passed on: the driver's can quote the address, password and all."""
    import psycopg

    if (
        isinstance(error, psycopg.Error)
        and error.sqlstate
        and not isinstance(error, psycopg.OperationalError)
    ):
        return StationFault("The line's database refused: {cause}.", cause=error.diag.message_primary)
    if isinstance(error, psycopg.errors.DiskFull):
        return StationFault("The disk of the line's database is full.")
    if not isinstance(error, psycopg.OperationalError):
        return StationFault(
            "`postgres` under [store] in station.toml is not an address like postgresql://user@host/database."
        )
    if error.pgconn and (error.pgconn.needs_password or _SERVER_SPOKE in str(error)):
        return StationFault(
            "The line's database refused the login. Check the user, the password, the database's name "
            "and the server's log."
        )
    return StationFault("The line's database does not answer. Check the network, the server and its address.")


def connect(address: str) -> Connection:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    options: dict[str, Any] = {**_DEFAULTS, **conninfo_to_dict(address), "client_encoding": "UTF8"}
    return psycopg.connect(autocommit=True, **options)


def _exists(connection: Connection, table: str) -> bool:
    # Not `to_regclass`, whose cache can miss a table made while this transaction waited for a lock.
    known = (
        "SELECT 1 FROM pg_class JOIN pg_namespace AS space ON space.oid = relnamespace "
        "WHERE relname = %s AND nspname = current_schema()"
    )
    return bool(connection.execute(known, (table,)).fetchone())


def can_read(connection: Connection, table: str) -> bool:
    """An office's user may have been given its rights before the table was added."""
    allowed = "SELECT 1 WHERE has_table_privilege(%s, 'SELECT')"
    return _exists(connection, table) and bool(connection.execute(allowed, (table,)).fetchone())


def has_tables(connection: Connection) -> bool:
    if not _exists(connection, "line_schema"):
        return False
    if connection.execute("SELECT 1 FROM line_schema WHERE version > %s", (_VERSION,)).fetchone():
        raise StationFault("The line's database was set up by a newer release. Upgrade mmds-station.")
    return True


def create_tables(connection: Connection) -> None:
    import psycopg

    if not has_tables(connection):
        add_table(connection, "line_schema", _TABLES)
    # Only the tables' owner may add an index, and a station that is another user works without it.
    with suppress(psycopg.errors.InsufficientPrivilege):
        add_table(connection, "decisions", _DECISIONS)


def add_table(connection: Connection, table: str, statements: str) -> None:
    """Run the statements, unless the table that they make is there."""
    if _exists(connection, table):
        return
    with connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(%s)", (_CREATION_LOCK,))  # stations start together
        if not _exists(connection, table):
            connection.execute(statements)


def storable(value: object) -> object:
    """PostgreSQL's text holds no NUL, and one refused row would block the queue for ever."""
    return value.replace("\0", "\N{REPLACEMENT CHARACTER}") if isinstance(value, str) else value


class Session:
    """One thread's connection, made when it is needed and again after any failure."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._connection: Connection | None = None

    @contextmanager
    def use(self) -> Iterator[Connection]:
        with line_faults():
            try:
                yield self._connection or self._open()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _open(self) -> Connection:
        self._connection = connection = connect(self._address)
        # A forwarded run may be pruned, so the commit must be on the server's disk. And a batch that
        # was cut off must not hold its rows' locks against the next try.
        connection.execute(
            "SET statement_timeout = '30s'; SET idle_in_transaction_session_timeout = '20s'; "
            "SET synchronous_commit = on"
        )
        create_tables(connection)
        return connection
