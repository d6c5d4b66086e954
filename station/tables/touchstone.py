"""Touchstone files. Of versions 1 and 2 alike, only the size of one S-parameter is wanted."""

import math
import re
from itertools import product
from pathlib import Path
from typing import NamedTuple

from station.settings.text import shown
from station.standard.errors import UserError
from station.standard.words import say
from station.tables.table import Choices, Point, Table, ratio_in_db
from station.tables.units import in_mhz

_SUFFIX = re.compile(r"\.(?:s([1-9][0-9]?)p|ts)\b", re.IGNORECASE)
_OPTIONS = re.compile(r"\s*#\s*[kmg]?hz\s+[syzgh]\s+(db|ma|ri)\b", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|-inf")
_UNITS = {unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz")}
_NOISE_NUMBERS = 5


class _Line(NamedTuple):
    number: int
    words: list[str]


def recognises(path: Path, lines: list[str]) -> bool:
    return bool(_SUFFIX.fullmatch(path.suffix)) or any(map(_OPTIONS.match, lines))


def read(path: Path, text: list[str], choices: Choices) -> Table:
    if choices.unit or choices.sign or choices.column:
        raise UserError(
            "{file} is a Touchstone file, which states its unit and sign. Only --ports applies.", file=path
        )
    lines = [_Line(number, line.partition("!")[0].lower().split()) for number, line in enumerate(text, 1)]
    lines = [line for line in lines if line.words]
    keywords = dict(re.findall(r"^\[(.+?)\] ?(.*)", "\n".join(" ".join(each.words) for each in lines), re.M))
    count = _port_count(path, keywords)
    source, load = _ports(path, count, choices.ports)
    unit, form = _options(path, lines)
    parameters = _parameters(path, count, keywords)
    records = _records(path, _network_data(path, lines, keywords), 1 + 2 * len(parameters))
    if keywords.get("number of frequencies", str(len(records))) != str(len(records)):
        raise UserError("{file} does not hold as many points as it states. Save it again.", file=path)

    # Half a matrix stands for a symmetric one.
    at = 1 + 2 * parameters.index((load, source) if (load, source) in parameters else (source, load))
    points = [
        Point(number, in_mhz(float(words[0]), unit), _in_db(form, float(words[at]), float(words[at + 1])))
        for number, words in records
    ]
    return Table(str(path), points, say("S{output}{input}", output=load, input=source), "s21")


def _port_count(path: Path, keywords: dict[str, str]) -> int:
    """A file that does not say is taken for a two-port, and the length of its rows then bears that out."""
    stated = keywords.get("number of ports", "")
    if re.fullmatch("[1-9][0-9]?", stated):
        return int(stated)
    suffix = _SUFFIX.search(path.name)
    return int(suffix[1]) if suffix and suffix[1] else 2


def _ports(path: Path, count: int, ports: tuple[int, int] | None) -> tuple[int, int]:
    if count == 1:
        raise UserError("{file} has one port, so it holds no path. Measure S21, and save an .s2p.", file=path)
    if ports is None and count == 2:
        return 1, 2
    if ports is None or ports[0] == ports[1] or not all(1 <= port <= count for port in ports):
        raise UserError(
            "{file} has {count} ports. Which two ports does the path join? Give its input and output, "
            "as in --ports 1,2, or save that path alone as an .s2p.",
            file=path,
            count=count,
        )
    return ports


def _options(path: Path, lines: list[_Line]) -> tuple[str, str]:
    """The frequency unit and the form of the pairs, named in any order. The impedance is not needed."""
    found = {tuple(" ".join(line.words)[1:].split()) for line in lines if line.words[0].startswith("#")}
    words = list(found.pop()) if len(found) == 1 else []
    units = [word for word in words if word in _UNITS]
    forms = [word for word in words if word in ("db", "ma", "ri")]
    others = [
        word for word in words if word not in (*units, *forms, "s", "r") and not _NUMBER.fullmatch(word)
    ]
    if len(units) != 1 or len(forms) > 1 or others:
        raise UserError(
            "{file} needs one option line that names its frequency unit and S-parameters, "
            'such as "# MHz S DB R 50". Save it again from the analyzer.',
            file=path,
        )
    return _UNITS[units[0]], forms[0] if forms else "ma"


def _parameters(path: Path, count: int, keywords: dict[str, str]) -> list[tuple[int, int]]:
    """The output and the input of each pair of numbers that follows a frequency."""
    ports = range(1, count + 1)
    by_rows = list(product(ports, ports))
    match keywords.get("matrix format", "full"), keywords.get("two-port data order", "21_12"):
        case "full", "21_12" if count == 2:  # two-ports alone go by columns, unless they say otherwise
            return [(row, column) for column, row in by_rows]
        case "full", "21_12" | "12_21":
            return by_rows
        case "lower", _:
            return [(row, column) for row, column in by_rows if column <= row]
        case "upper", _:
            return [(row, column) for row, column in by_rows if column >= row]
    raise UserError(
        "{file}: [Matrix Format] must be Full, Lower or Upper, and [Two-Port Data Order] 12_21 or 21_12. "
        "Save it again.",
        file=path,
    )


def _network_data(path: Path, lines: list[_Line], keywords: dict[str, str]) -> list[_Line]:
    if "mixed-mode order" in keywords:
        raise UserError("{file} holds mixed-mode data. Save single-ended S-parameters.", file=path)
    data = []
    inside = "network data" not in keywords
    for line in lines:
        if line.words[0].startswith("["):
            inside = line.words[0] == "[network"
        elif inside and not line.words[0].startswith("#"):
            data.append(line)
    mark = "." if any("." in word for line in data for word in line.words) else ","  # the decimal one
    for line in data:
        for word in line.words:
            if not _NUMBER.fullmatch(word) or ("," in word and mark != ","):
                raise UserError(
                    '{file}, line {line}: "{text}" is not a number. Mend it, or start a remark with "!".',
                    file=path,
                    line=line.number,
                    text=shown(word),
                )
    return [_Line(line.number, [word.replace(mark, ".") for word in line.words]) for line in data]


def _records(path: Path, data: list[_Line], size: int) -> list[_Line]:
    """Each frequency with all its numbers, however its lines are wrapped."""
    records: list[_Line] = []
    for index, line in enumerate(data):
        if records and len(records[-1].words) < size:
            records[-1].words.extend(line.words)
        elif size == 9 and records and _is_noise_data(data, index, records[-1]):
            break
        else:
            records.append(_Line(line.number, list(line.words)))
    for record in records:
        if len(record.words) != size:
            raise UserError(
                "{file}, line {line}: each frequency of this file needs {size} numbers. "
                "It is cut short, or its name gives the wrong number of ports. Save it again.",
                file=path,
                line=record.number,
                size=size,
            )
    return records


def _is_noise_data(data: list[_Line], start: int, last: _Line) -> bool:
    """A two-port may end with noise parameters, which go back to a lower frequency."""
    if any(len(data[index].words) != _NOISE_NUMBERS for index in range(start, len(data))):
        return False
    return float(data[start].words[0]) <= float(last.words[0])


def _in_db(form: str, first: float, second: float) -> float:
    """Of decibels and an angle, a magnitude and an angle, or a real and an imaginary part."""
    if form == "db":
        return first
    return ratio_in_db(abs(first) if form == "ma" else math.hypot(first, second))
