"""Loss and ENR tables, from the files that instruments and spreadsheets save."""

from dataclasses import replace
from pathlib import Path

from station.settings.text import plain, read_bytes
from station.standard.curve import Curve
from station.standard.errors import UserError
from station.tables import (
    across,
    citifile,
    correction,
    delimited,
    enr,
    formatted,
    touchstone,
    traces,
    workbook,
)
from station.tables.curves import enr_curve, loss_curve
from station.tables.grid import read_grid
from station.tables.lines import MAX_LINES, lines_of
from station.tables.table import Choices, Grid, Kind, Table

__all__ = ["MAX_LINES", "Choices", "loss_curve", "read_cells", "read_enr", "read_loss", "read_table"]


def read_loss(path: Path) -> Curve:
    """A passive path's loss, as positive dB."""
    return loss_curve(read_table(path, "loss", Choices()))


def read_enr(path: Path) -> Curve:
    return enr_curve(read_table(path, "enr", Choices()))


def read_cells(path: Path) -> Grid:
    """A workbook's one table, or delimited text, whatever it holds."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return workbook.read_sheet(path, content, None)
    return delimited.split(path, list(map(plain, lines_of(path, content).lines)))


def read_table(path: Path, kind: Kind, choices: Choices) -> Table:
    """The format is told from the content, since files get renamed."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return _from_cells(workbook.read_sheet(path, content, choices.sheet), kind, choices)
    written, is_unicode = lines_of(path, content)
    lines = list(map(plain, written))
    for network in (citifile, touchstone):
        if network.recognises(path, lines):
            if kind == "enr":
                raise UserError("{file} holds S-parameters. Name the noise source's ENR table.", file=path)
            table: Table = network.read(path, lines, choices)
            return table
    if enr.recognises(path, lines):
        if kind == "loss":
            raise UserError("{file} is a noise source's ENR table. Name a table of loss.", file=path)
        return enr.read(path, lines)
    return _from_cells(replace(delimited.split(path, lines), is_unicode=is_unicode), kind, choices)


def _from_cells(grid: Grid, kind: Kind, choices: Choices) -> Table:
    """An instrument's CSV may have been through a spreadsheet, so it is told from its cells."""
    if correction.recognises(grid):
        if kind == "enr":
            raise UserError(
                "{file} is an amplitude correction. Name the noise source's ENR table.", file=grid.file
            )
        return correction.read(grid, choices)
    if kind == "loss" and formatted.recognises(grid):
        return formatted.read(grid, choices)
    return read_grid(across.turned(traces.plainly_headed(grid)), kind, choices)
