"""The runs of the station's store and of the line's database, as one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from station.records.store.filter import Filter
from station.records.store.unit_queries import Placed
from station.records.units import Units
from station.reports.certificate.refusal import refusal, some_of
from station.standard.record import Record

_IN_BOTH = ("serial", "verdict", "kind", "lot", "product", "station", "nest")


def in_stored_order(units: Units, *wanted: Filter) -> list[Placed]:
    """The line's runs, and then those not yet forwarded. A station forwards in the order of its store."""
    runs: dict[str, Placed] = {}
    for reader in reversed(units.readers):
        found = [run for each in wanted for run in reader.placed(replace(each, simulated=units.simulated))]
        runs |= {run.id: run for run in sorted(found, key=lambda run: run.seq)}
    return list(runs.values())


def require_unaltered(units: Units, lot: str) -> None:
    """From the lot's first run on: a large store takes minutes to verify whole."""
    for reader in units.readers:
        first = min(reader.placed(Filter(lot=lot)), default=None)
        if altered := first and reader.alterations(first.id):
            raise refusal(f"The store was altered: {altered}. `station verify` says what to do.")


def record_of(units: Units, run: Placed) -> Record:
    return next(records_of(units, [run]))


def records_of(units: Units, runs: Iterable[Placed]) -> Iterator[Record]:
    """All else goes by a run's row, and no chain covers those of the line's database."""
    unread = {run.id: run for run in runs}
    for reader in units.readers:
        for record in reader.runs_with_ids(list(unread)):
            run = unread.get(record.id)
            agrees = run and all(getattr(record, name) == getattr(run, name) for name in _IN_BOTH)
            if agrees and record.simulated == units.simulated:
                del unread[record.id]
                yield record
    if unread:
        raise refusal(
            f"The stored runs of {some_of(run.serial for run in unread.values())} disagree with their "
            "records. Run `station check`, and `station salvage` if the store is damaged."
        )
