"""`station compare`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.filters import WholeLine, select
from station.cli.options import HERE, DataFolder, Lang, Language
from station.reports.output_file import output_file, write_page
from station.standard.errors import UserError


def compare(
    serial: Annotated[str, typer.Argument(metavar="SERIAL")],
    output: Annotated[Path | None, typer.Option(metavar="FILE.html", help="The report to sign.")] = None,
    data: DataFolder = HERE,
    plan: Annotated[
        str | None, typer.Option(help="This side's plan. Default: that of its latest run.")
    ] = None,
    station: Annotated[str | None, typer.Option(help="This side's station, with --line.")] = None,
    laboratory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The other side is a laboratory's xlsx or CSV.")
    ] = None,
    with_plan: Annotated[
        str | None, typer.Option(help="The other side is a run of this plan (default: the same),")
    ] = None,
    with_station: Annotated[str | None, typer.Option(help="or of this station, with --line,")] = None,
    with_data: Annotated[Path | None, typer.Option(metavar="DIR", help="or in this folder.")] = None,
    shared: Annotated[
        list[str] | None,
        typer.Option(metavar="QUANTITY=U", help="An uncertainty (k = 2) that both sides have in common."),
    ] = None,
    form: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Only write a form for the laboratory's values.")
    ] = None,
    language: Lang = Language.EN,
    line: WholeLine = False,
) -> None:
    """Compare a unit's run with a laboratory, another plan or another station. Exits 1 if a point differs."""
    from station.engineering.compare.comparison import Comparison
    from station.engineering.compare.laboratory import blank_form, read_laboratory
    from station.engineering.compare.shared import as_given, of_one_calibration
    from station.engineering.compare.sides import latest_run, side_of

    has_other_run = bool(with_plan or with_station or with_data)
    if [bool(form), bool(laboratory), has_other_run].count(True) != 1:
        raise UserError(
            "Give one of --laboratory, --form, or another run: --with-plan, --with-station or --with-data."
        )
    if with_station and not (with_data or (line and station)):
        raise UserError("--with-station needs --line, and --station for this side.")
    chosen = select(data, line, serial=serial, plan=plan, station=station)
    with chosen.reader() as reader:
        run, other = latest_run(reader, chosen.filter), None
    if has_other_run:
        with_station = with_station or (None if with_data else run.station)
        chosen = select(
            with_data or data, line, serial=serial, plan=with_plan or run.plan, station=with_station
        )
        with chosen.reader() as reader:
            other = latest_run(reader, chosen.filter, run)
    if form:
        if form.exists():
            raise UserError("{path} exists, and may hold values. Name a new file.", path=form)
        with output_file(form) as stream:
            stream.write(blank_form(run))
        typer.echo(f"Wrote {form}", err=True)
        return
    ours, theirs = side_of(run), read_laboratory(laboratory, run) if laboratory else side_of(other or run)
    common = of_one_calibration(run, other, data) | as_given(shared or [], ours.values)
    comparison = Comparison(ours, theirs, common)
    print(*comparison.lines(), sep="\n")
    if output:
        write_page(output, comparison.page(language.value))
    raise typer.Exit(1 if comparison.count("differs") else 0)
