"""An Excel workbook, written row by row."""

from collections.abc import Iterable
from contextlib import suppress
from tempfile import gettempdir
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from station.records.store.stored import StoredRun
from station.reports.exports.atml import NOT_IN_XML
from station.reports.exports.table import EXCEL_ROWS, POINTS, RUNS, Cell, Table
from station.standard.errors import UserError

_WIDTHS = {"serial": 16, "local_time": 20, "failed": 20, "name": 20, "reason": 30, "started_at": 30}


def write_workbook(
    stored: Iterable[StoredRun], stream: BinaryIO, rows_per_sheet: int = EXCEL_ROWS, runs: Table = RUNS
) -> None:
    workbook = Workbook(write_only=True)
    try:
        tables = [_Sheets(workbook, table, rows_per_sheet) for table in (runs, POINTS)]
        for run in stored:
            for sheets in tables:
                sheets.add(run)
        for sheets in tables:
            sheets.close()
    except OSError as error:  # so far, only openpyxl's own files are written
        raise UserError(
            "The workbook could not be prepared in {folder} ({cause}), and nothing was written. "
            "Make room there, or name another folder in TMPDIR.",
            folder=gettempdir(),
            cause=error.strerror,
        ) from error
    finally:
        _abandon_open_sheets(workbook)
    # `Workbook.save` leaves its archive open when it fails, and that prints a traceback later.
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        ExcelWriter(workbook, archive).save()


def _abandon_open_sheets(workbook: Workbook) -> None:
    """Left open, each would try to finish its file when it is collected, and print a traceback."""
    sheet: Any
    for sheet in workbook.worksheets:
        for writer in filter(None, (sheet._rows, sheet._writer)):
            with suppress(Exception):
                writer.close()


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
