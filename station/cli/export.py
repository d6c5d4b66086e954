"""`station export`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import Selection, selects_runs
from station.records.own import OwnSamples
from station.reports.exports.output import Format, export_runs


@selects_runs
def export(
    selection: Selection,
    format: Annotated[Format, typer.Option(case_sensitive=False, help="What to write.")] = Format.JSONL,
    output: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file; for openhtf a folder. Otherwise standard output."),
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="csv: a row for each point, not each run.")
    ] = False,
) -> None:
    """Write the records as JSON Lines, CSV, a workbook or OpenHTF's JSON."""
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
        count = reader.count(selection.filter)
        try:
            with progress:
                records = progress.track(reader.runs(selection.filter), count, description="Exporting")
                warning = export_runs(
                    records,
                    format,
                    output,
                    points,
                    lambda: OwnSamples(reader.digests(selection.filter)).points(reader),
                )
        except BrokenPipeError:
            # `| head` has all that it wants. Python must not flush to the pipe again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return
    if warning or not count:
        typer.echo(f"station: {warning or 'No run matches.'}", err=True)
    elif watched and output:
        typer.echo(f"Runs written to {output}: {count}", err=True)
