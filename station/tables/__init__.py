"""Loss and ENR tables, from Touchstone, Keysight .enr, xlsx, CSV and text files."""

from pathlib import Path

from station.settings.text import decode, plain, read_bytes
from station.standard.curve import Curve
from station.standard.errors import UserError
from station.tables import delimited, enr, touchstone, workbook
from station.tables.curves import enr_curve, loss_curve
from station.tables.grid import read_grid
from station.tables.table import Choices, Kind, Table

MAX_LINES = 200_000

__all__ = ["MAX_LINES", "Choices", "loss_curve", "read_enr", "read_loss", "read_table"]


def read_loss(path: Path) -> Curve:
    """A passive path's loss, as positive dB."""
    return loss_curve(read_table(path, "loss", Choices()))


def read_enr(path: Path) -> Curve:
    return enr_curve(read_table(path, "enr", Choices()))


def read_table(path: Path, kind: Kind, choices: Choices) -> Table:
    """The format is told from the content, since files get renamed."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return read_grid(workbook.read_sheet(path, content, choices.sheet, MAX_LINES), kind, choices)
    text = decode(content, path)
    if text.count("\n") > MAX_LINES:
        raise UserError(
            "{file} has more than the limit of {limit} lines. Save it with fewer points.",
            file=path,
            limit=MAX_LINES,
        )
    lines = plain(text).split("\n")
    if touchstone.recognises(path, lines):
        if kind == "enr":
            raise UserError("{file} holds S-parameters. Name the noise source's ENR table.", file=path)
        return touchstone.read(path, lines, choices)
    if enr.recognises(path, lines):
        if kind == "loss":
            raise UserError("{file} is a noise source's ENR table. Name a table of loss.", file=path)
        return enr.read(path, lines)
    return read_grid(delimited.split(path, lines), kind, choices)
