"""Which runs are wanted."""

from dataclasses import dataclass
from datetime import datetime

from station.records.store.rows import stamp


@dataclass(frozen=True)
class Filter:
    """Every condition that is given must hold. `since` is included, and `until` is not."""

    since: datetime | None = None
    until: datetime | None = None
    serial: str | None = None
    lot: str | None = None
    product: str | None = None
    operator: str | None = None
    nest: str | None = None
    station: str | None = None
    plan: str | None = None
    kind: str | None = None
    verdict: str | None = None
    simulated: bool | None = None

    def as_sql(self, mark: str, time_column: str = "started_at") -> tuple[str, list[str]]:
        """A condition with `mark` in the place of each value, and the values."""
        times = {"since": f"{time_column} >=", "until": f"{time_column} <"}
        # SQLite would rather walk a whole lot than use the index of a period or a serial.
        hidden = {"lot": "+lot ="} if mark == "?" and (self.since or self.serial) else {}
        given = {name: value for name, value in vars(self).items() if value is not None}
        bench = [f"simulated = {given.pop('simulated')}"] if "simulated" in given else []
        tests = [f"{(times | hidden).get(name, f'{name} =')} {mark}" for name in given] + bench
        values = [stamp(value) if name in times else str(value) for name, value in given.items()]
        return " AND ".join(tests) or "TRUE", values


EVERYTHING = Filter()
