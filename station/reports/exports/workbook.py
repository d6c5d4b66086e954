"""An Excel workbook, written row by row."""

from collections.abc import Iterable
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from station.records.stored import StoredRun
from station.reports.exports.atml import NOT_IN_XML
from station.reports.exports.table import EXCEL_ROWS, POINTS, RUNS, Cell, Table

_WIDTHS = {"serial": 16, "local_time": 20, "failed": 20, "name": 20, "reason": 30, "started_at": 30}


def write_workbook(
    stored: Iterable[StoredRun], stream: BinaryIO, rows_per_sheet: int = EXCEL_ROWS, runs: Table = RUNS
) -> None:
    workbook = Workbook(write_only=True)
    tables = [_Sheets(workbook, table, rows_per_sheet) for table in (runs, POINTS)]
    try:
        for run in stored:
            for sheets in tables:
                sheets.add(run)
    finally:
        for sheets in tables:
            sheets.close()
    workbook.save(stream)


class _Sheets:
    """One table, which goes on in a new sheet whenever a sheet is full."""

    def __init__(self, workbook: Workbook, table: Table, rows_per_sheet: int) -> None:
        self._workbook = workbook
        self._table = table
        self._rows_per_sheet = rows_per_sheet
        self._number = 0
        self._open()

    def add(self, run: StoredRun) -> None:
        for row in self._table.rows(run):
            if self._rows == self._rows_per_sheet:
                self.close()
                self._open()
            self._sheet.append([self._cell(value) for value in row])
            self._rows += 1

    def close(self) -> None:
        self._sheet.auto_filter.ref = f"A1:{get_column_letter(len(self._table.columns))}{self._rows}"
        self._sheet.close()

    def _open(self) -> None:
        self._number += 1
        title = self._table.title if self._number == 1 else f"{self._table.title} {self._number}"
        self._sheet: Any = self._workbook.create_sheet(title)
        self._sheet.freeze_panes = "B2"
        headings = []
        for number, column in enumerate(self._table.columns, 1):
            width = _WIDTHS.get(column, max(10, len(column) + 4))
            self._sheet.column_dimensions[get_column_letter(number)].width = width
            headings.append(WriteOnlyCell(self._sheet, column))
            headings[-1].font = Font(bold=True)
        self._sheet.append(headings)
        self._rows = 1

    def _cell(self, value: Cell) -> object:
        if not isinstance(value, str):
            return value
        text = NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", value)
        if not text.startswith(("=", "+", "-", "@", "#")):
            return text or None
        cell = WriteOnlyCell(self._sheet, text)
        cell.data_type = "s"  # openpyxl would take it for a formula or an error code
        cell.quotePrefix = True  # and so would Excel, once the cell is edited
        return cell
