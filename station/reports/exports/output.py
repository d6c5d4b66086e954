"""Where an export goes. A file is replaced only by a whole export, and only if it is an export itself."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import BinaryIO

from station.records.files import whole_file
from station.records.schema import FILE_NAME
from station.reports.exports.openhtf import write_openhtf
from station.reports.exports.table import EXCEL_ROWS, POINTS, runs_with
from station.reports.exports.text import write_csv, write_jsonl
from station.standard.errors import UserError
from station.standard.record import Measurement, Record
from station.standard.words import Words, say


class Format(StrEnum):
    JSONL = "jsonl"
    CSV = "csv"
    XLSX = "xlsx"
    OPENHTF = "openhtf"


_FIRST_BYTES = {Format.JSONL: b'{"schema"', Format.CSV: "serial,".encode("utf-8-sig"), Format.XLSX: b"PK\3\4"}


def export_runs(
    records: Iterable[Record],
    format: Format,
    output: Path | None,
    points: bool = False,
    own: Callable[[], Iterable[Measurement]] = tuple,
) -> Words | None:
    """Write to `output`, or else to standard output. Returns a warning, if there is one.

    `own` gives samples of the factory's own measurements, since a table's heading comes before its rows.
    """
    if points and format is not Format.CSV:
        raise UserError("--points is for csv alone: the other formats always hold every point.")
    if output is None and format in (Format.XLSX, Format.OPENHTF):
        raise UserError("{format} cannot go to standard output. Add --output PATH.", format=format)
    if output and format is Format.OPENHTF:
        if output.exists() and not output.is_dir():
            raise UserError("{path} is a file, and openhtf writes into a folder. Name a folder.", path=output)
        output.mkdir(parents=True, exist_ok=True)
        write_openhtf(records, output)
        return None
    rows = 0
    with _stream(output, format) as stream:
        if format is Format.XLSX:
            from station.reports.exports.workbook import write_workbook

            write_workbook(records, stream, runs=runs_with(own()))
        elif format is Format.CSV:
            rows = write_csv(records, stream, POINTS if points else runs_with(own()))
        else:
            write_jsonl(records, stream)
        stream.flush()
    if rows > EXCEL_ROWS:
        return say(
            "Excel opens {limit} of these {rows} rows. Use xlsx, or a filter.", limit=EXCEL_ROWS, rows=rows
        )
    return None


@contextmanager
def _stream(output: Path | None, format: Format) -> Iterator[BinaryIO]:
    if output is None or output == Path("/dev/stdout"):
        yield sys.stdout.buffer
    elif output.is_char_device() or output.is_fifo():
        with output.open("wb") as stream:
            yield stream
    else:
        _check_replaceable(output.resolve(), format)
        try:
            with whole_file(output.resolve()) as stream:
                yield stream
        except OSError as error:
            raise UserError(
                "{path} could not be written ({cause}), and is as it was. Choose another place.",
                path=output,
                cause=error.strerror,
            ) from error


def _check_replaceable(path: Path, format: Format) -> None:
    if path.is_dir():
        raise UserError(
            "{path} is a folder, and {format} writes one file. Name a file.", path=path, format=format
        )
    if path.name.startswith(FILE_NAME) or path.suffix in (".toml", ".lock", ".archived", ".sock"):
        raise UserError(
            "{path} is named like one of the station's own files. Choose another name.", path=path
        )
    if path.exists():
        with path.open("rb") as stream:
            first = stream.read(len(_FIRST_BYTES[format]))
        if first and first != _FIRST_BYTES[format]:
            raise UserError(
                "{path} exists and is not an earlier {format} export. Remove it, or choose another name.",
                path=path,
                format=format,
            )
