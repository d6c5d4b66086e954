"""The factory's own measurements among stored runs. A digest names them, and only a record describes them."""

from collections.abc import Iterable
from datetime import timedelta

from station.records.store.reader import Digest, Filter, Reader
from station.records.store.rows import digest_of
from station.records.store.stored import names_own
from station.standard.record import Measurement
from station.standard.table1 import QUANTITIES


def own_points(reader: Reader, wanted: Filter) -> list[Measurement]:
    return OwnSamples(digest_of(row) for row in reader.rows(wanted) if names_own(row[-1])).points(reader)


class OwnSamples:
    """Keeps one run for each such measurement and limit, so that few records need be read."""

    def __init__(self, runs: Iterable[Digest] = ()) -> None:
        self._runs: dict[tuple[object, ...], Digest] = {}
        for run in runs:
            self.add(run)

    def add(self, run: Digest) -> None:
        for name in run.values.keys() - QUANTITIES.keys():
            self._runs[name, run.values[name].low, run.values[name].high] = run

    def points(self, reader: Reader) -> list[Measurement]:
        """Oldest first, so that the latest title of a name comes last."""
        found = []
        runs = {run.id: run for run in self._runs.values()}
        for run in sorted(runs.values(), key=lambda run: run.started_at):
            same = Filter(run.started_at, run.started_at + timedelta(seconds=1), run.serial)
            found += [point for record in reader.runs(same) for point in record.measurements if point.own]
        return found
