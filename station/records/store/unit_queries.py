"""What a store knows of one unit, or of one lot. Each answer comes from an index."""

from collections.abc import Callable, Sequence

from station.records.store.pruning import SIMULATED
from station.records.store.rows import ATTEMPT_COLUMNS, ENTRY_COLUMNS, Row, attempt_of
from station.records.store.schema import DECIDED_SERIAL, IS_DECISION
from station.records.store.standing import History, decisions_of

Fetch = Callable[..., Sequence[Row]]  # a query, and its values


def history_in(fetch: Fetch, serial: str) -> History:
    """Its production runs, pruned ones included."""
    among = (
        f"SELECT seq, {ATTEMPT_COLUMNS} FROM {{}} WHERE serial = ? AND kind IN ('unit', '{SIMULATED}unit')"
    )
    pruned = among.format("(SELECT *, NULL AS failed, kind != 'unit' AS simulated FROM pruned)")
    runs = fetch(f"{pruned} UNION ALL {among.format('runs')} ORDER BY seq", serial, serial)
    decided = f"SELECT {ENTRY_COLUMNS} FROM audit_entries WHERE {IS_DECISION} AND {DECIDED_SERIAL} = ?"
    return History(
        [attempt_of(row[1:]) for row in runs], decisions_of(fetch(f"{decided} ORDER BY seq", serial))
    )


def other_product_in(fetch: Fetch, mark: str, lot: str, product: str, simulated: bool) -> str | None:
    """In either database: a product of the lot's units, if this one is none of them."""
    its = f"SELECT product FROM runs WHERE lot = {mark} AND kind = 'unit' AND simulated = {simulated}"
    if fetch(f"{its} AND product = {mark} LIMIT 1", lot, product):
        return None
    return next((name for (name,) in fetch(f"{its} LIMIT 1", lot)), None)
