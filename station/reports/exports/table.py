"""Records as rows, for CSV and for workbooks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from pydantic_core import from_json

from station.records.store.stored import StoredRun
from station.reports.exports.points import name_of_rule
from station.standard.record import Measurement, Rule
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
_OF_THE_DECISION = ("rule", "unproved")  # last, for readers that count columns
_POINT_COLUMNS = (*_WHICH_RUN, "simulated", "run_verdict", *_OF_A_POINT, "id", *_OF_THE_DECISION, "seatings")


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    cells: Callable[[StoredRun], Iterator[dict[str, Cell]]]

    def rows(self, run: StoredRun) -> Iterator[list[Cell]]:
        return (list(map(cells.get, self.columns)) for cells in self.cells(run))


def _common_cells(stored: StoredRun) -> dict[str, Any]:
    cells = stored.fields()
    started_s = datetime.fromisoformat(cells["started_at"]).timestamp()
    cells["local_time"] = datetime.fromtimestamp(started_s // 1)
    cells["rule"] = name_of_rule(Rule(**cells["rule"])) if "rule" in cells else None
    return cells


def _run_cells(stored: StoredRun) -> Iterator[dict[str, Cell]]:
    cells, bounds = _common_cells(stored), []
    for name, (value, _, _, bound) in from_json(stored.worst).items():
        cells[_HEADINGS.get(name) or f"{name} ({stored.unit_of(name)})"] = value
        if bound:
            bounds.append(name)
    cells.update(
        cells["ambient"],
        failed=" ".join(stored.failed_names()),
        marginal=" ".join(stored.marginal_names()),
        bounds=" ".join(bounds),
        reason=cells["reason"] and str(Words.model_validate(cells["reason"])),
    )
    yield cells


def _point_cells(stored: StoredRun) -> Iterator[dict[str, Cell]]:
    record, cells = stored.record(), _common_cells(stored)
    run = {name: cells.get(name) for name in _POINT_COLUMNS} | {
        "run_verdict": cells["verdict"],
        "verdict": None,
    }
    for point in record.measurements:
        yield {**run, **vars(point), "verdict": point.verdict.value, "seatings": len(point.seatings) or None}
    if not record.measurements:
        yield run


def runs_with(own_points: Iterable[Measurement]) -> Table:
    """A column for each of the factory's own measurements, after those whose places are fixed."""
    own = sorted({f"{point.name} ({point.unit})" for point in own_points})
    return replace(RUNS, columns=(*_RUN_COLUMNS, *own, *_OF_THE_DECISION))


RUNS = Table("Runs", (*_RUN_COLUMNS, *_OF_THE_DECISION), _run_cells)
POINTS = Table("Points", _POINT_COLUMNS, _point_cells)
