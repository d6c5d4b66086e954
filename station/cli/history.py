"""The store and the statistics, in the form that the screen asks for them."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from station.records.reader import Filter, open_reader
from station.standard.record import Record
from station.standard.summary import Summary
from station.tui.sources import Facet, Scope


@dataclass(frozen=True)
class StoredHistory:
    """Each call opens the store anew: it comes on its own thread, and the store may not exist yet."""

    folder: Path

    def summary(self, scope: Scope) -> Summary:
        from station.reports.statistics import summarize

        only: dict[str, Any] = dict([scope.only] if scope.only else [])
        with open_reader(self.folder) as reader:
            return summarize(reader.digests(Filter(since=scope.since, **only)))

    def choices(self, facet: Facet, since: datetime | None) -> list[str]:
        with open_reader(self.folder) as reader:
            runs = reader.digests(Filter(since=since, kind="unit"))
            return sorted({getattr(run, facet) for run in runs} - {None})

    def attempts(self, label: str) -> list[Record]:
        with open_reader(self.folder) as reader:
            return list(reader.runs(Filter(serial=label.strip())))
