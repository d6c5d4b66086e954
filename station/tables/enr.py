"""Keysight's .enr format: bracketed headers, then `frequency [unit] ENR [dB] [uncertainty ...]`."""

import re
from pathlib import Path

from station.settings.text import shown
from station.standard.errors import UserError
from station.standard.words import say
from station.tables.table import Point, Table
from station.tables.units import in_mhz, unit_named

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?"
_GAP = r"(?:\s*,\s*|\s+)"
_ROW = re.compile(
    rf"(?P<frequency>{_NUMBER})(?:{_GAP}?(?P<unit>[kmgt]?hz))?{_GAP}(?P<enr>{_NUMBER})(?:{_GAP}?db)?"
    rf"(?:{_GAP}(?P<uncertainty>{_NUMBER})(?:{_GAP}{_NUMBER})*)?,*",
    re.IGNORECASE,
)
_FILETYPE = re.compile(r"\s*\[\s*filetype\s+enr\s*\]", re.IGNORECASE)


def recognises(path: Path, lines: list[str]) -> bool:
    return path.suffix.lower() == ".enr" or any(map(_FILETYPE.match, lines))


def read(path: Path, lines: list[str]) -> Table:
    records = ((number, re.split("[!#]", line)[0].strip()) for number, line in enumerate(lines, 1))
    points = [_point(path, number, text) for number, text in records if text and not text.startswith("[")]
    return Table(str(path), points, say("the ENR column"))


def _point(path: Path, line: int, text: str) -> Point:
    match = _ROW.fullmatch(text)
    # A comma separates fields here, so "15,23" would be 15 dB with an uncertainty of 23 dB.
    if not match or not 0 <= float(match["uncertainty"] or 0) < 1:
        raise UserError(
            '{file}, line {line}: cannot read "{text}". Write a frequency and its ENR with decimal points, '
            'as in "2.5 GHz 15.23". An uncertainty below 1 dB may follow.',
            file=path,
            line=line,
            text=shown(text),
        )
    unit = unit_named(match["unit"] or "") or "Hz"
    point = Point(line, in_mhz(float(match["frequency"]), unit), float(match["enr"]))
    if point.mhz < 0.009 and not match["unit"]:  # below any noise source: a unit was left out
        raise UserError(
            '{file}, line {line}: a frequency without a unit is in Hz. Add the unit, as in "2500 MHz 15.23".',
            file=path,
            line=line,
        )
    return point
