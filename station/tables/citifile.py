"""CITIfile, as HP and Keysight analyzers save it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from station.settings.text import shown
from station.standard.errors import UserError
from station.standard.words import say
from station.tables.table import Choices, Point, Table, ratio_in_db
from station.tables.units import in_mhz

_START = re.compile(r'[\s"]*CITIFILE\s+[A-Z]\.\d', re.IGNORECASE)
_PATH = re.compile(r"S\[?(\d+),(\d+)\]?|S\[?(\d)(\d)\]?")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:E[+-]?[0-9]+)?")
_NUMBERS_A_POINT = {"RI": 2, "MAGANGLE": 2, "MA": 2, "MAG": 1, "DBANGLE": 2, "DB": 2}


class _Line(NamedTuple):
    number: int
    words: list[str]


@dataclass
class _Package:
    """Lists of values follow in the order of the VAR lines, and arrays in that of the DATA lines."""

    name: str = ""
    variables: list[_Line] = field(default_factory=list)
    lists: list[list[_Line]] = field(default_factory=list)
    data: list[_Line] = field(default_factory=list)
    arrays: list[list[_Line]] = field(default_factory=list)


def recognises(path: Path, lines: list[str]) -> bool:
    return any(map(_START.match, lines))


def read(path: Path, lines: list[str], choices: Choices) -> Table:
    if choices.unit or choices.sign or choices.column:
        raise UserError(
            "{file} is a CITIfile, which states its unit and sign. Only --ports applies.", file=path
        )
    package, index, (source, load) = _chosen(path, _packages(lines), choices.ports)
    declared = package.data[index]
    form = declared.words[-1]
    if (
        form not in _NUMBERS_A_POINT
        or package.name == "RAW_DATA"
        or (package.name, form) == ("FORMATTED", "RI")
    ):
        raise UserError(
            "{file}, line {line}: {name} data in the form {form} may not be the path's corrected "
            "S-parameter. Save the data array as RI, MAGANGLE or DBANGLE, or save an .s2p.",
            file=path,
            line=declared.number,
            name=shown(package.name),
            form=shown(form),
        )
    if len(package.arrays) != len(package.data):
        raise _damaged(path, declared)
    array = package.arrays[index]
    frequencies_hz = _frequencies_hz(path, package, len(array))
    points = [
        Point(line.number, in_mhz(hz, "Hz"), _db(form, _numbers(path, line, _NUMBERS_A_POINT[form])))
        for hz, line in zip(frequencies_hz, array, strict=True)
    ]
    return Table(str(path), points, say("S{output}{input}", output=load, input=source), "s21")


def _packages(lines: list[str]) -> list[_Package]:
    packages = [_Package()]
    block: list[_Line] | None = None
    for number, text in enumerate(lines, 1):
        words = re.findall(r'(?:\[[^\]]*\]|[^\s,;"])+', re.split("[!#]", text)[0].upper())
        line, package = _Line(number, words), packages[-1]
        match words:
            case ["END" | "VAR_LIST_END" | "SEG_LIST_END"]:
                block = None
            case ["BEGIN"]:
                package.arrays.append(block := [])
            case ["VAR_LIST_BEGIN" | "SEG_LIST_BEGIN"]:
                package.lists.append(block := [])
            case [_, *_] if block is not None:
                block.append(line)
            case ["CITIFILE", *_]:
                packages.append(_Package())
            case ["NAME", name, *_]:
                package.name = name
            case ["VAR", _, *_]:
                package.variables.append(line)
            case ["DATA", _, *_]:
                package.data.append(line)
    if block is not None:  # it was cut short, perhaps within its last number
        block.clear()
    return packages


def _chosen(
    path: Path, packages: list[_Package], wanted: tuple[int, int] | None
) -> tuple[_Package, int, tuple[int, int]]:
    """The package, the array and the ports, as input and output."""
    found = []
    for package in packages:
        for index, line in enumerate(package.data):
            if match := _PATH.fullmatch(line.words[1].replace(" ", "")):
                load, source = (int(port[:9]) for port in match.groups() if port)
                if source != load and wanted in (None, (source, load)):
                    found.append((package, index, (source, load)))
    if {ports for _, _, ports in found} == {(1, 2), (2, 1)}:
        found = [each for each in found if each[2] == (1, 2)]
    if len(found) == 1:
        return found[0]
    names = shown(" ".join(line.words[1] for package in packages for line in package.data), 120)
    if not found:
        raise UserError(
            "{file} does not hold the path's transmission; it has {names}. Measure S21, and save that.",
            file=path,
            names=names or say("no data"),
        )
    raise UserError(
        "{file} holds several paths: {names}. Give one's input and output, as in --ports 1,2, "
        "or save it alone.",
        file=path,
        names=names,
    )


def _frequencies_hz(path: Path, package: _Package, count: int) -> list[float]:
    swept = [index for index, line in enumerate(package.variables) if line.words[1].startswith("FREQ")]
    others = [line for index, line in enumerate(package.variables) if index not in swept]
    if len(swept) != 1 or len(package.lists) <= swept[0] or any(line.words[-1] != "1" for line in others):
        raise UserError(
            "{file} does not list one sweep of frequency. Save one, with its frequencies.", file=path
        )
    variable = package.variables[swept[0]]
    frequencies_hz: list[float] = []
    for line in package.lists[swept[0]]:
        if line.words[0] != "SEG":
            frequencies_hz += _numbers(path, line, 1)
            continue
        start, stop, points = _numbers(path, line._replace(words=line.words[1:]), 3)
        if not (1 <= points <= count - len(frequencies_hz) and points.is_integer()):
            raise _damaged(path, line)
        frequencies_hz += [start + (stop - start) * step / max(1, points - 1) for step in range(int(points))]
    if variable.words[-1] != str(count) or len(frequencies_hz) != count:
        raise _damaged(path, variable)
    return frequencies_hz


def _numbers(path: Path, line: _Line, count: int) -> list[float]:
    if len(line.words) != count or not all(map(_NUMBER.fullmatch, line.words)):
        raise UserError(
            '{file}, line {line}: cannot read "{text}" as {count} number(s). Save the file again.',
            file=path,
            line=line.number,
            text=shown(" ".join(line.words)),
            count=count,
        )
    return [float(word) for word in line.words]


def _db(form: str, numbers: list[float]) -> float:
    if form.startswith("DB"):
        return numbers[0]
    return ratio_in_db(math.hypot(*numbers) if form == "RI" else numbers[0])


def _damaged(path: Path, line: _Line) -> UserError:
    return UserError(
        "{file} does not hold as many points as line {line} states. It may be cut short: save it again.",
        file=path,
        line=line.number,
    )
