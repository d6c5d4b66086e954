"""`station export`."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import Selection, selects_runs
from station.records.salvage.outcome import Outcome, count_of, described
from station.records.salvage.rescue import RescuingReader, open_rescuing_reader
from station.records.store.schema import FILE_NAME
from station.reports.exports.output import Format, export_runs
from station.standard.errors import StationFault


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
    with selection.reader() if selection.line else open_rescuing_reader(selection.folder) as reader:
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
    if isinstance(reader, RescuingReader) and reader.outcome:
        _tell_of_damage(reader.outcome, selection.folder / FILE_NAME, warning)
    if warning or not count:
        typer.echo(f"station: {warning or 'No run matches.'}", err=True)
    elif watched and output:
        typer.echo(f"Runs written to {output}: {count}", err=True)


def _tell_of_damage(outcome: Outcome, store: Path, warning: object) -> None:
    """The filters cannot be applied to a run that cannot be read, so all such runs are named."""
    lost = [each for each in outcome.lost if each.is_new]
    lines = [f"Skipped {described(each)}" for each in lost]
    if outcome.unknown_after:
        lines.append(f"Skipped any run after {outcome.unknown_after}")
    for line in filter(None, (warning, *lines)):
        typer.echo(f"station: {line}", err=True)
    raise StationFault(
        "{path} is damaged. Every readable run was exported. Runs skipped: {count}. "
        "Stop the station and run `station salvage`, which also looks in the mirror and the backups.",
        path=store,
        count=f"{count_of(lost)} or more" if outcome.unknown_after else count_of(lost),
    )
