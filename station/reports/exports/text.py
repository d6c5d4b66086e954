"""JSON Lines and CSV. Both are UTF-8, whatever the locale."""

import codecs
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import BinaryIO

from station.records.store.stored import StoredRun
from station.reports.exports.table import Table
from station.standard.record import Record

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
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
    """Returns the number of rows, the heading included. The module `csv` writes the same, more slowly."""
    # Without the byte order mark Excel assumes the system's code page, and garbles Chinese.
    stream.write(codecs.BOM_UTF8 + _line(map(_quoted, table.columns)))
    written = 1
    for run in runs:
        for row in table.rows(run):
            fields = [
                "" if cell is None else _text(column, cell) if isinstance(cell, str) else str(cell)
                for column, cell in zip(table.columns, row, strict=True)
            ]
            stream.write(_line(fields))
            written += 1
    return written


def _line(fields: Iterable[str]) -> bytes:
    return f"{','.join(fields)}\r\n".encode()


@lru_cache(1024)  # most texts are those of the row above
def _text(column: str, cell: str) -> str:
    """CSV has no types, and quotes do not stop a spreadsheet from guessing one. An apostrophe does."""
    misread = _FORMULA.match(cell) or (column in _SCANNED_OR_TYPED and _NUMBER_OR_DATE.fullmatch(cell))
    return _quoted(f"'{cell}" if misread else cell)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
