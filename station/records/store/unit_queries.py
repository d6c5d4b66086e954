"""What a store knows of some units, or of one lot. Each answer comes from an index."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from station.records.store.pruning import SIMULATED
from station.records.store.rows import ATTEMPT_COLUMNS, ENTRY_COLUMNS, Row, attempt_of, moment_of
from station.records.store.schema import DECIDED_SERIAL, IS_DECISION
from station.records.store.standing import History, decisions_of
from station.standard.record import Verdict

Fetch = Callable[..., Sequence[Row]]  # a query, and its values

_IN_A_QUERY = 250


class Placed(NamedTuple):
    """A run with its place in the database's order, which no clock can upset."""

    seq: int
    id: str
    serial: str
    kind: str
    station: str
    nest: str
    product: str
    lot: str | None
    attempt: int  # as its station numbered it
    failed: str
    verdict: Verdict
    started_at: datetime


PLACED_COLUMNS = ", ".join(Placed._fields)


def placed_of(row: Row) -> Placed:
    return Placed._make((*row[:-2], Verdict(row[-2]), moment_of(row[-1])))


def batches_of(keys: Sequence[str]) -> Iterator[Sequence[str]]:
    return (keys[first : first + _IN_A_QUERY] for first in range(0, len(keys), _IN_A_QUERY))


def history_in(fetch: Fetch, serial: str) -> History:
    return histories_in(fetch, [serial])[0]


def histories_in(fetch: Fetch, serials: Sequence[str]) -> list[History]:
    """Their production runs, pruned ones included."""
    its = f"IN ({', '.join('?' * len(serials))})"
    among = (
        f"SELECT seq, serial, {ATTEMPT_COLUMNS} FROM {{}} "
        f"WHERE serial {its} AND kind IN ('unit', '{SIMULATED}unit')"
    )
    pruned = among.format("(SELECT *, NULL AS failed, kind != 'unit' AS simulated FROM pruned)")
    runs = fetch(f"{pruned} UNION ALL {among.format('runs')}", *serials, *serials)
    decided = f"SELECT {ENTRY_COLUMNS} FROM audit_entries WHERE {IS_DECISION} AND {DECIDED_SERIAL} {its}"
    return histories_of(
        serials,
        (row[1:] for row in sorted(runs, key=lambda row: row[0])),
        fetch(f"{decided} ORDER BY +seq", *serials),
    )


def histories_of(serials: Sequence[str], runs: Iterable[Row], entries: Iterable[Row]) -> list[History]:
    """One for each serial. A run's row has its serial, and then `ATTEMPT_COLUMNS`."""
    histories = {serial: History([], []) for serial in serials}
    for serial, *run in runs:
        histories[serial].runs.append(attempt_of(run))
    for decision in decisions_of(entries):
        histories[decision.serial].decisions.append(decision)
    return [histories[serial] for serial in serials]


def other_product_in(fetch: Fetch, mark: str, lot: str, product: str, simulated: bool) -> str | None:
    """In either database: a product of the lot's units, if this one is none of them."""
    its = f"SELECT product FROM runs WHERE lot = {mark} AND kind = 'unit' AND simulated = {simulated}"
    if fetch(f"{its} AND product = {mark} LIMIT 1", lot, product):
        return None
    return next((name for (name,) in fetch(f"{its} LIMIT 1", lot)), None)
