"""The latest runs, the shift's tally and the parts' wear, kept in memory so that a status needs no disk."""

import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from station.client.messages import RunSummary, Tally
from station.line.job import UNIT
from station.records.store.store import Store
from station.records.store.store import Tally as Counted
from station.standard.decision import proved_bad
from station.standard.errors import StationFault
from station.standard.record import Record, Verdict

SHIFT = timedelta(hours=8)
_RECENT_RUNS = 20
_REFRESH_S = 60.0


class Totals:
    def __init__(self, store: Store, simulated: bool) -> None:
        self._store, self._simulated = store, simulated
        self._refreshed_at: float | None = None
        self._counted: Counted
        self.recent = [_summary(record) for record in store.recent(_RECENT_RUNS)]
        self.refresh()

    @property
    def tally(self) -> Tally:
        units, first_pass, first, last = self._counted
        hours = (last - first).total_seconds() / 3600 if first and last else 0.0
        return Tally(
            units=units,
            first_pass_yield=first_pass / units if units else None,
            units_per_hour=(units - 1) / hours if hours > 0 else None,
        )

    def add(self, record: Record) -> None:
        self.recent = [_summary(record), *self.recent][:_RECENT_RUNS]
        if record.kind == UNIT and record.attempt == 1 and self._is_first_verdict(record):
            counted = self._counted
            self._counted = counted._replace(
                units=counted.units + 1,
                first_pass=counted.first_pass + (record.verdict is Verdict.PASS),
                first_start=counted.first_start or record.started_at,
                last_start=record.started_at,
            )

    def _is_first_verdict(self, record: Record) -> bool:
        """A recalled or repaired unit has its first attempt again."""
        with suppress(StationFault):  # the run is stored, whatever becomes of the tally
            runs = self._store.history(record.serial).on(self._simulated).runs
            return [run.id for run in runs if run.verdict.is_judged] == [record.id]
        return False

    def refresh(self) -> None:
        """Let old runs drop out of the tally."""
        if self._refreshed_at is None or time.monotonic() - self._refreshed_at > _REFRESH_S:
            self._counted = self._store.tally(datetime.now(UTC) - SHIFT, self._simulated)
            self.cycles = self._store.cycles()
            self._refreshed_at = time.monotonic()


def _summary(record: Record) -> RunSummary:
    failures = iter(proved_bad(record) or record.failed_quantities)
    shared = {name: getattr(record, name) for name in RunSummary.model_fields if name != "failed"}
    return RunSummary(**shared, failed=next(failures, None) if record.verdict is Verdict.FAIL else None)
