"""Lots of simulated units: from a lot file, or drawn from a realistic population."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from station.settings.text import plain, shown
from station.sim.lot_sheet import decimal_mark, read_sheet, value_of
from station.sim.population import batch_of as batch_of
from station.sim.population import batch_values
from station.sim.population import population as population
from station.sim.units import RANGES, Unit

COLUMNS = ("serial", "scan", *RANGES, "defect", "rough", "batch", "lock")

_BAND = ("band_low_mhz", "band_high_mhz")
_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]{2}|[rnt\\])")
_ESCAPED = {b"r": b"\r", b"n": b"\n", b"t": b"\t", b"\\": b"\\"}


def read_lot(path: Path, seed: int) -> list[Unit]:
    """Raises ValueError that names the file, the row and the column."""
    names, rows = read_sheet(path)
    try:
        _check_header(names)
    except ValueError as error:
        raise ValueError(f"{path}, header: {error}") from None
    mark = decimal_mark(
        cell for _, row in rows for name, cell in zip(names, row, strict=False) if name in RANGES
    )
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
                unit_from({name: cell for name, cell in zip(names, row, strict=False) if name}, seed, mark)
            )
        except ValueError as error:
            raise ValueError(f"{path}, row {number}: {error}") from None
    if not units:
        raise ValueError(f"{path} holds no unit. Add a row for each, under the header.")
    return units


def unit_from(cells: dict[str, str], seed: int, mark: str | None = None) -> Unit:
    """From the text of a lot file's columns. An empty one keeps a good unit's value."""
    _check_header(list(cells) + ([] if "serial" in cells else ["serial"]))
    if not cells.get("serial", "").strip():
        raise ValueError("serial: it is empty. Give every unit one.")
    values = {name: _value(name, text, mark) for name, text in cells.items() if text.strip()}
    if edges := [values.pop(name) for name in _BAND if name in values]:
        if len(edges) == 1:
            raise ValueError(f"a band needs two edges. Give both {' and '.join(_BAND)}, or neither.")
        values["band_mhz"] = edges
    drawn = batch_values(values["serial"], seed) if "batch" in values else {}
    unit = Unit(seed=seed, given=tuple(values), **drawn | values)
    if edges and "lo_mhz" in values:
        unit.frequency_plan()  # no product can mend these two, so refuse them while the row is known
    return unit


def unescaped(text: str) -> bytes:
    return _ESCAPE.sub(
        lambda found: _ESCAPED.get(found[1]) or bytes.fromhex(found[1][1:].decode()), text.encode()
    )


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


def _value(name: str, text: str, mark: str | None) -> Any:
    if name == "scan":
        return unescaped(text)
    if name in ("serial", "batch"):
        return text.strip()
    if name in ("defect", "rough", "lock"):
        return plain(text).strip().lower()
    return value_of(name, text, mark)
