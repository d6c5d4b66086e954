"""Records as rows, for CSV and for workbooks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from station.standard.display import worst_of_each
from station.standard.record import Measurement, PointVerdict, Record
from station.standard.table1 import QUANTITIES

EXCEL_ROWS = 1_048_576

Cell = str | float | bool | datetime | None

_WHICH_RUN = ("serial", "local_time", "kind", "plan", "attempt", "lot", "product", "station", "nest")
_OF_A_POINT = (
    "row", "name", "rf_mhz", "point", "value", "unit", "low", "high", "uncertainty", "guard_band",
    "verdict", "marginal", "bound", "decided_by", "note",
)  # fmt: skip
_RUN_COLUMNS = (
    *_WHICH_RUN, "operator", "simulated", "verdict", "failed", "marginal", "bounds", "reason",
    *(f"{quantity.name} ({quantity.unit})" for quantity in QUANTITIES.values()),
    "temperature_c", "humidity_pct", "started_at", "duration_s", "software",
    "limits_id", "plan_id", "calibration_id", "id",
)  # fmt: skip
_POINT_COLUMNS = (*_WHICH_RUN, "simulated", "run_verdict", *_OF_A_POINT, "id")


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    cells: Callable[[Record], Iterator[dict[str, Cell]]]

    def rows(self, record: Record) -> Iterator[list[Cell]]:
        return ([cells.get(column) for column in self.columns] for cells in self.cells(record))


def _common_cells(record: Record) -> dict[str, Cell]:
    return {
        **{name: value for name, value in vars(record).items() if isinstance(value, str | int | float)},
        "local_time": record.started_at.astimezone().replace(tzinfo=None, microsecond=0),
    }


def _run_cells(record: Record) -> Iterator[dict[str, Cell]]:
    worst = worst_of_each(record.measurements)
    yield {
        **_common_cells(record),
        "verdict": record.verdict.value,
        "failed": " ".join(point.name for point in worst if point.verdict == PointVerdict.FAIL),
        "marginal": " ".join(dict.fromkeys(point.name for point in record.measurements if point.marginal)),
        "bounds": " ".join(point.name for point in worst if point.bound),
        "reason": str(record.reason or ""),
        **{f"{point.name} ({point.unit})": point.value for point in worst},
        "temperature_c": record.ambient.temperature_c,
        "humidity_pct": record.ambient.humidity_pct,
        "started_at": record.started_at.isoformat(timespec="milliseconds"),
    }


def _point_cells(record: Record) -> Iterator[dict[str, Cell]]:
    run = {**_common_cells(record), "run_verdict": record.verdict.value, "verdict": None}
    for point in record.measurements:
        yield {**run, **vars(point), "verdict": point.verdict.value}
    if not record.measurements:
        yield run


def runs_with(own: Iterable[Measurement]) -> Table:
    """A column for each of the factory's own measurements, last, so that the others keep their places."""
    return replace(RUNS, columns=(*RUNS.columns, *sorted({f"{point.name} ({point.unit})" for point in own})))


RUNS = Table("Runs", _RUN_COLUMNS, _run_cells)
POINTS = Table("Points", _POINT_COLUMNS, _point_cells)
