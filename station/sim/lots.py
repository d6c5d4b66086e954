"""Lots of simulated units: from a lot file, or drawn from a realistic population."""

import csv
import io
import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from station.settings.text import plain, read_text, shown
from station.sim.population import population as population
from station.sim.units import RANGES, Unit

COLUMNS = ("serial", "scan", *RANGES, "defect", "rough")

_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]{2}|[rnt\\])")
_ESCAPED = {b"r": b"\r", b"n": b"\n", b"t": b"\t", b"\\": b"\\"}


def read_lot(path: Path, seed: int) -> list[Unit]:
    """Raises ValueError that names the file, the row and the column."""
    rows = _rows(path)
    _, header = next(rows, (0, []))
    names = [plain(name).strip().lower() for name in header]
    try:
        _check_header(names)
    except ValueError as error:
        raise ValueError(f"{path}, header: {error}") from None
    units = []
    for number, row in rows:
        try:
            if any(
                cell.strip() for name, cell in zip([*names, *[""] * len(row)], row, strict=False) if not name
            ):
                raise ValueError(
                    "a value has no column. Name it in the header, or quote a value with a comma."
                )
            units.append(
                unit_from({name: cell for name, cell in zip(names, row, strict=False) if name}, seed)
            )
        except ValueError as error:
            raise ValueError(f"{path}, row {number}: {error}") from None
    if not units:
        raise ValueError(f"{path} holds no unit. Add a row for each, under the header.")
    return units


def unit_from(cells: dict[str, str], seed: int) -> Unit:
    """From the text of a lot file's columns. An empty one keeps a good unit's value."""
    _check_header(list(cells) + ([] if "serial" in cells else ["serial"]))
    if not cells.get("serial", "").strip():
        raise ValueError("serial: it is empty. Give every unit one.")
    return Unit(seed=seed, **{name: _value(name, text) for name, text in cells.items() if text.strip()})


def unescaped(text: str) -> bytes:
    return _ESCAPE.sub(
        lambda found: _ESCAPED.get(found[1]) or bytes.fromhex(found[1][1:].decode()), text.encode()
    )


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    text = read_text(path)
    if stated := re.match(r'"?sep=(.)"?.*', text):  # Excel's hint
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, row
    except csv.Error as error:
        raise ValueError(
            f"{path}, row {reader.line_num}: {error}. Check its quotes, and save it as CSV."
        ) from None


def _check_header(names: list[str]) -> None:
    for name in filter(None, names):
        if name not in COLUMNS:
            close = get_close_matches(name, COLUMNS, 1)
            mend = f"Did you mean {close[0]}?" if close else f"Use: {', '.join(COLUMNS)}."
            raise ValueError(f'there is no column "{shown(name)}". {mend}')
        if names.count(name) > 1:
            raise ValueError(f"{name} is named twice. Remove one.")
    if "serial" not in names:
        raise ValueError("it has no serial column. Add one.")


def _value(name: str, text: str) -> Any:
    if name == "scan":
        return unescaped(text)
    if name == "serial":
        return text.strip()
    if name in ("defect", "rough"):
        return plain(text).strip().lower()
    number = plain(text).strip()
    if not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", number):  # that comma might part thousands
        number = number.replace(",", ".")
    try:
        return float(number)
    except ValueError:
        raise ValueError(
            f'{name}: "{shown(text)}" is not a number. Write it like 1.5, with no unit.'
        ) from None
