"""JSON Lines and CSV. Both are UTF-8, whatever the locale."""

import codecs
import csv
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import BinaryIO

from station.records.stored import StoredRun
from station.reports.exports.table import Table
from station.standard.record import Record

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Excel would make 000123 into 123, 26E4 into 260000 and MAR-26 into a date.
_NUMBER_OR_DATE = re.compile(
    rf"\s*[.($]?\d[\d\s.,:/%e+\-)年月日]*|[\d\s/-]*{_MONTH}[\d\s/-]*(?<=\d)|\d+[\s/-]*{_MONTH}|true|false",
    re.IGNORECASE,
)
_SCANNED_OR_TYPED = {"serial", "lot", "operator", "product", "station", "nest", "plan"}


def write_jsonl(records: Iterable[Record], stream: BinaryIO) -> None:
    for record in records:
        stream.write(f"{record.model_dump_json()}\n".encode())


def write_csv(runs: Iterable[StoredRun], stream: BinaryIO, table: Table) -> int:
    """Returns the number of rows, the heading included."""
    # Without the byte order mark Excel assumes the system's code page, and garbles Chinese.
    writer = csv.writer(codecs.getwriter("utf-8-sig")(stream))
    writer.writerow(table.columns)
    written = 1
    for run in runs:
        for row in table.rows(run):
            cells = zip(table.columns, row, strict=True)
            writer.writerow(
                [_kept_as_text(name, cell) if isinstance(cell, str) else cell for name, cell in cells]
            )
            written += 1
    return written


@lru_cache(1024)  # most texts are those of the row above
def _kept_as_text(column: str, cell: str) -> str:
    """CSV has no types, and quotes do not stop a spreadsheet from guessing one. An apostrophe does."""
    misread = _FORMULA.match(cell) or (column in _SCANNED_OR_TYPED and _NUMBER_OR_DATE.fullmatch(cell))
    return f"'{cell}" if misread else cell
