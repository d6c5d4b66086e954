"""Where an export goes. A file is replaced only by a whole export, and only if it is an export itself."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC
from enum import StrEnum
from pathlib import Path
from typing import BinaryIO

from station.records.store.files import safe_name
from station.records.store.own_quantities import own_points
from station.records.store.reader import Filter, Reader
from station.records.store.schema import FILE_NAME
from station.records.store.stored import StoredRun
from station.reports.exports import stdf
from station.reports.exports.atml import as_atml
from station.reports.exports.openhtf import as_openhtf
from station.reports.exports.table import EXCEL_ROWS, POINTS, runs_with
from station.reports.exports.text import write_csv, write_jsonl
from station.reports.output_file import output_file
from station.standard.errors import UserError
from station.standard.record import Record
from station.standard.words import Words, say


class Format(StrEnum):
    JSONL = "jsonl"
    CSV = "csv"
    XLSX = "xlsx"
    OPENHTF = "openhtf"
    ATML = "atml"
    STDF = "stdf"


_FIRST_BYTES = {
    Format.JSONL: b'{"schema"',
    Format.CSV: "serial,".encode("utf-8-sig"),
    Format.XLSX: b"PK\3\4",
    Format.STDF: stdf.FIRST_BYTES,
}
_FILE_A_RUN: dict[Format, tuple[str, Callable[[Record], bytes]]] = {
    Format.OPENHTF: ("json", lambda record: json.dumps(as_openhtf(record)).encode()),
    Format.ATML: ("xml", as_atml),
}


def export_runs(
    reader: Reader,
    wanted: Filter,
    format: Format,
    output: Path | None,
    points: bool = False,
    watch: Callable[[Iterable[StoredRun]], Iterable[StoredRun]] = iter,
) -> Words | None:
    """Write to `output`, or else to standard output. Returns a warning, if there is one.

    The runs pass through `watch` as they are written.
    """
    if points and format is not Format.CSV:
        raise UserError("--points is for csv alone: the other formats always hold every point.")
    if output is None and format not in (Format.JSONL, Format.CSV):
        raise UserError("{format} cannot go to standard output. Add --output PATH.", format=format)
    runs = watch(reader.stored(wanted))
    records = map(StoredRun.record, runs)
    if output and format in _FILE_A_RUN:
        _write_folder(records, format, output)
        return None
    rows, warning = 0, None
    with _stream(output, format) as stream:
        if format is Format.XLSX:
            from station.reports.exports.workbook import write_workbook

            write_workbook(runs, stream, runs=runs_with(own_points(reader, wanted)))
        elif format is Format.CSV:
            rows = write_csv(runs, stream, POINTS if points else runs_with(own_points(reader, wanted)))
        elif format is Format.STDF:
            warning = stdf.write_stdf(records, reader.digests(wanted), stream)
        else:
            write_jsonl(records, stream)
        stream.flush()
    if rows > EXCEL_ROWS:
        return say(
            "Excel opens {limit} of these {rows} rows. Use xlsx, or a filter.", limit=EXCEL_ROWS, rows=rows
        )
    return warning


def _write_folder(records: Iterable[Record], format: Format, folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise UserError(
            "{path} is a file, and {format} writes into a folder. Name a folder.", path=folder, format=format
        )
    folder.mkdir(parents=True, exist_ok=True)
    suffix, contents = _FILE_A_RUN[format]
    for record in records:
        started = f"{record.started_at.astimezone(UTC):%Y%m%dT%H%M%SZ}"
        path = folder / f"{safe_name(record.serial)}.{started}.{safe_name(record.id)}.{suffix}"
        with output_file(path, synced=False) as stream:
            stream.write(contents(record))


@contextmanager
def _stream(output: Path | None, format: Format) -> Iterator[BinaryIO]:
    if output is None or output == Path("/dev/stdout"):
        yield sys.stdout.buffer
    else:
        _check_replaceable(output.resolve(), format)
        with output_file(output) as stream:
            yield stream


def _check_replaceable(path: Path, format: Format) -> None:
    if path.is_dir():
        raise UserError(
            "{path} is a folder, and {format} writes one file. Name a file.", path=path, format=format
        )
    if path.name.startswith(FILE_NAME) or path.suffix in (".toml", ".lock", ".archived", ".disks", ".sock"):
        raise UserError(
            "{path} is named like one of the station's own files. Choose another name.", path=path
        )
    if path.is_file():
        with path.open("rb") as stream:
            first = stream.read(len(_FIRST_BYTES[format]))
        if first and first != _FIRST_BYTES[format]:
            raise UserError(
                "{path} exists and is not an earlier {format} export. Remove it, or choose another name.",
                path=path,
                format=format,
            )
