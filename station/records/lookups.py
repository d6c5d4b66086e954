"""The questions that a live view asks again and again. Each is answered from an index, in either database."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from station.records.line_database.postgres import connect, has_tables, line_faults
from station.records.store.attempts import IN_A_STORE, JUDGED, ON_A_LINE, attempt_sql, digest_columns
from station.records.store.database import plain_faults
from station.records.store.filter import Filter
from station.records.store.reader import read_only
from station.records.store.rows import Digest, Row, digest_of, moment_of, names_in, stamp
from station.records.store.schema import FILE_NAME, version_of
from station.standard.errors import StationFault
from station.standard.record import Verdict


class Group(NamedTuple):
    """Runs that are alike in all that a yield, a Pareto chart or a list of golden units tells apart."""

    station: str
    product: str
    lot: str | None
    kind: str
    simulated: bool
    golden_nest: str  # this and the next are empty but for golden runs
    golden_serial: str
    attempt: int  # as a digest's
    verdict: Verdict
    failed: tuple[str, ...]
    runs: int
    last_at: datetime


class Lookups:
    def __init__(
        self, fetch: Callable[[str, Sequence[object]], Sequence[Row]], mark: str, order: str
    ) -> None:
        self._fetch, self._mark, self._order = fetch, mark, order

    def span(self) -> list[datetime]:
        """The earliest start and the latest, if there is a run."""
        [ends] = self._fetch(
            "SELECT (SELECT min(started_at) FROM runs), (SELECT max(started_at) FROM runs)", ()
        )
        return [moment_of(end) for end in ends if end]

    def count(self, period: Filter) -> int:
        condition, values = period.as_sql(self._mark)
        return int(self._fetch(f"SELECT count(*) FROM runs WHERE {condition}", values)[0][0])

    def groups(self, period: Filter) -> list[Group]:
        condition, values = period.as_sql(self._mark)
        if_golden = (f"CASE kind WHEN 'golden' THEN {name} ELSE '' END" for name in ("nest", "serial"))
        alike = f"station, product, lot, kind, simulated, {', '.join(if_golden)}"
        rows = self._fetch(
            f"SELECT {alike}, {attempt_sql(self._order)} AS nth, verdict, failed, count(*), max(started_at) "
            f"FROM runs WHERE {condition} GROUP BY {alike}, nth, verdict, failed",
            values,
        )
        return [
            Group._make((*row, Verdict(verdict), names_in(failed), runs, moment_of(last)))
            for *row, verdict, failed, runs, last in rows
        ]

    def retested_at(self, since: datetime, until: datetime) -> list[datetime]:
        """When each unit of the period was run after it."""
        rows = self._fetch(
            # CROSS keeps SQLite from beginning with all the later runs.
            "SELECT later.started_at FROM runs CROSS JOIN runs AS later WHERE runs.kind = 'unit' "
            f"AND runs.started_at >= {self._mark} AND runs.started_at < {self._mark} "
            "AND later.serial = runs.serial AND later.seq <> runs.seq",
            (stamp(since), stamp(until)),
        )
        return [at for (start,) in rows if (at := moment_of(start)) >= until]

    def latest(self, wanted: Filter, count: int, only_first: bool = False) -> list[Digest]:
        """Newest first. With `only_first`, those that were a unit's first PASS or FAIL."""
        condition, values = wanted.as_sql(self._mark)
        if only_first:
            condition += f" AND {JUDGED} AND {attempt_sql(self._order)} = 1"
        rows = self._fetch(
            f"SELECT {digest_columns(self._order)} FROM runs WHERE {condition} "
            f"ORDER BY started_at DESC, seq DESC LIMIT {self._mark}",
            (*values, count),
        )
        return list(map(digest_of, rows))

    def serials(self, part: str, count: int) -> list[str]:
        """Those that hold `part`, as typed or in capitals, highest first."""
        plain = part.replace("!", "!!").replace("%", "!%").replace("_", "!_")
        patterns = list({f"%{plain}%", f"%{plain.upper()}%"})
        condition = " OR ".join([f"serial LIKE {self._mark} ESCAPE '!'"] * len(patterns))
        rows = self._fetch(
            f"SELECT DISTINCT serial FROM runs WHERE {condition} ORDER BY serial DESC LIMIT {self._mark}",
            (*patterns, count),
        )
        return [serial for (serial,) in rows]


@contextmanager
def open_lookups(folder: Path, postgres: str | None = None) -> Iterator[Lookups]:
    """The folder's store or, given its address, the line's database. Neither is written to."""
    if postgres is None:
        path = folder / FILE_NAME
        with read_only(path) as file, plain_faults(path):
            version_of(file, path)
            yield Lookups(lambda query, values: file.execute(query, values).fetchall(), "?", IN_A_STORE)
        return
    with line_faults(), closing(connect(postgres)) as server:
        # A prepared plan would be made without the period, which decides the best one.
        server.prepare_threshold = None
        server.execute("SET default_transaction_read_only = on; SET statement_timeout = '30s'")
        if not has_tables(server):
            raise StationFault("The line's database is empty: no station has forwarded to it yet.")
        yield Lookups(lambda query, values: server.execute(query, values).fetchall(), "%s", ON_A_LINE)
