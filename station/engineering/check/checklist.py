"""The checks' findings, each printed as soon as it is made."""

import logging
import shutil
import sys
import textwrap
from collections import Counter
from contextlib import closing
from pathlib import Path

import typer

from station.engineering.check import check_station
from station.signals import exit_if_interrupted

_COLOURS = {"ok": "green", "warning": "yellow", "MISS": "red", "skipped": None}
_TEXT_COLUMN = 28


def print_checklist(folder: Path) -> int:
    """Returns the number of misses."""
    logging.getLogger("station").addHandler(logging.NullHandler())  # the checklist says it all
    marks: Counter[str] = Counter()
    with closing(check_station(folder)) as findings:
        for finding in findings:
            exit_if_interrupted()
            marks[finding.mark] += 1
            mark = typer.style(f"{finding.mark:<7}", fg=_COLOURS[finding.mark])
            typer.echo(f"{mark} {finding.subject:<{_TEXT_COLUMN - 9}} {_wrapped(finding.text)}")
    typer.echo(f"\nMisses: {marks['MISS']}. Warnings: {marks['warning']}.")
    return marks["MISS"]


def _wrapped(text: str) -> str:
    """A pipe gets one line for each finding."""
    if not sys.stdout.isatty():
        return " ".join(text.split())
    width = max(shutil.get_terminal_size().columns - _TEXT_COLUMN, 30)
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return f"\n{' ' * _TEXT_COLUMN}".join(lines)
