"""`station check`."""

import logging
import shutil
import sys
import textwrap
from collections import Counter
from contextlib import closing
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.cli.signals import ending_on_signals
from station.interrupts import exit_if_interrupted

WithTranscript = Annotated[
    bool, typer.Option("--transcript", help="Write every SCPI message to transcript.log in the folder.")
]

_COLOURS = {"ok": "green", "warning": "yellow", "MISS": "red", "skipped": None}
_TEXT_COLUMN = 28


def check(data: DataFolder = HERE, transcript: WithTranscript = False) -> None:
    """Check configuration, wiring and instruments against the plans, and say what to mend."""
    from station.engineering.check import check_station

    logging.getLogger("station").addHandler(logging.NullHandler())  # the checklist says it all
    marks: Counter[str] = Counter()
    with ending_on_signals(), closing(check_station(data, transcript)) as findings:
        for finding in findings:
            exit_if_interrupted()
            marks[finding.mark] += 1
            mark = typer.style(f"{finding.mark:<7}", fg=_COLOURS[finding.mark])
            typer.echo(f"{mark} {finding.subject:<{_TEXT_COLUMN - 9}} {_wrapped(finding.text)}")
    typer.echo(f"\nMisses: {marks['MISS']}. Warnings: {marks['warning']}.")
    if marks["MISS"]:
        sys.exit("station: mend each MISS, and run `station check` again.")


def _wrapped(text: str) -> str:
    """A pipe gets one line for each finding."""
    if not sys.stdout.isatty():
        return " ".join(text.split())
    width = max(shutil.get_terminal_size().columns - _TEXT_COLUMN, 30)
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return f"\n{' ' * _TEXT_COLUMN}".join(lines)
