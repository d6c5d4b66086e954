"""`station export`."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import Selection, selects_runs
from station.reports.exports.output import Format, export_runs


@selects_runs
def export(
    selection: Selection,
    format: Annotated[Format, typer.Option(case_sensitive=False, help="What to write.")] = Format.JSONL,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="A file; for openhtf and atml a folder. Otherwise standard output."
        ),
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="csv: a row for each point, not each run.")
    ] = False,
) -> None:
    """Write the records as JSON Lines, CSV, a workbook, OpenHTF's JSON, ATML or STDF."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    watched = sys.stderr.isatty() and not (output is None and sys.stdout.isatty())
    progress = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        transient=True,
        disable=not watched,
    )
    with selection.reader() as reader:
        # A quality tool works out yields from these two, and would not tell a simulated run apart.
        wanted = selection.counted(reader) if format in (Format.STDF, Format.ATML) else selection.filter
        count = reader.count(wanted)
        try:
            with progress:
                watch = partial(progress.track, total=count, description="Exporting")
                warning = export_runs(reader, wanted, format, output, points, watch)
        except BrokenPipeError:
            # `| head` has all that it wants. Python must not flush to the pipe again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return
    if warning or not count:
        typer.echo(f"station: {warning or 'No run matches.'}", err=True)
    elif watched and output:
        typer.echo(f"Runs written to {output}: {count}", err=True)
