"""Records as rows, for CSV and for workbooks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from msgspec.structs import asdict

from station.records.stored import Outline, StoredRun
from station.standard.record import Measurement
from station.standard.table1 import QUANTITIES
from station.standard.words import Words

EXCEL_ROWS = 1_048_576

Cell = str | float | bool | datetime | None

_HEADINGS = {name: f"{name} ({quantity.unit})" for name, quantity in QUANTITIES.items()}
_WHICH_RUN = ("serial", "local_time", "kind", "plan", "attempt", "lot", "product", "station", "nest")
_OF_A_POINT = (
    "row", "name", "rf_mhz", "point", "value", "unit", "low", "high", "uncertainty", "guard_band",
    "verdict", "marginal", "bound", "decided_by", "note",
)  # fmt: skip
_RUN_COLUMNS = (
    *_WHICH_RUN, "operator", "simulated", "verdict", "failed", "marginal", "bounds", "reason",
    *_HEADINGS.values(),
    "temperature_c", "humidity_pct", "started_at", "duration_s", "software",
    "limits_id", "plan_id", "calibration_id", "id",
)  # fmt: skip
_POINT_COLUMNS = (*_WHICH_RUN, "simulated", "run_verdict", *_OF_A_POINT, "id")


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    cells: Callable[[StoredRun], Iterator[dict[str, Cell]]]

    def rows(self, run: StoredRun) -> Iterator[list[Cell]]:
        return (list(map(cells.get, self.columns)) for cells in self.cells(run))


def _common_cells(run: Outline) -> dict[str, Cell]:
    local_time = datetime.fromisoformat(run.started_at).astimezone().replace(tzinfo=None, microsecond=0)
    return {**asdict(run), "local_time": local_time}


def _run_cells(stored: StoredRun) -> Iterator[dict[str, Cell]]:
    run, worst = stored.outline(), stored.worst_values()
    headings = _HEADINGS
    if not worst.keys() <= headings.keys():
        headings = {point.name: f"{point.name} ({point.unit})" for point in run.measurements}
    yield {
        **_common_cells(run),
        "failed": stored.failed.replace(",", " "),
        "marginal": " ".join(dict.fromkeys([point.name for point in run.measurements if point.marginal])),
        "bounds": " ".join([name for name, (_, _, _, bound) in worst.items() if bound]),
        "reason": str(Words.model_validate(run.reason)) if run.reason else "",
        **{headings[name]: value for name, (value, _, _, _) in worst.items()},
        **asdict(run.ambient),
    }


def _point_cells(stored: StoredRun) -> Iterator[dict[str, Cell]]:
    record = stored.record()
    run = {**_common_cells(stored.outline()), "run_verdict": record.verdict.value, "verdict": None}
    for point in record.measurements:
        yield {**run, **vars(point), "verdict": point.verdict.value}
    if not record.measurements:
        yield run


def runs_with(own: Iterable[Measurement]) -> Table:
    """A column for each of the factory's own measurements, last, so that the others keep their places."""
    return replace(RUNS, columns=(*RUNS.columns, *sorted({f"{point.name} ({point.unit})" for point in own})))


RUNS = Table("Runs", _RUN_COLUMNS, _run_cells)
POINTS = Table("Points", _POINT_COLUMNS, _point_cells)
