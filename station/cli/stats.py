"""`station stats`."""

from enum import StrEnum
from typing import Annotated

import typer

from station.cli.filters import Selection, known_units, selects_runs
from station.cli.limit_option import OtherLimits, limits_in


class Grouping(StrEnum):
    DAY = "day"
    HOUR = "hour"
    LOT = "lot"
    PRODUCT = "product"
    OPERATOR = "operator"
    STATION = "station"
    NEST = "nest"


@selects_runs
def stats(
    selection: Selection,
    json: Annotated[bool, typer.Option("--json", help="One JSON object, for a program.")] = False,
    by: Annotated[
        Grouping | None, typer.Option(help="Add each group's figures. Stations and nests are compared too.")
    ] = None,
    limit: OtherLimits = None,
) -> None:
    """Print yield, risk, causes of failure, capability and drift."""
    from station.reports.analysis import analyse
    from station.reports.plain import as_json, as_text
    from station.reports.repairs import with_repairs
    from station.reports.statistics import summarize, summarize_by

    with selection.reader() as reader:
        wanted = selection.counted(reader)
        analysis = analyse(reader, wanted, limits_in(limit), by)
        summary = summarize(reader.digests(wanted), reader)
        groups = summarize_by(reader.digests(wanted), by, reader) if by else None
        with known_units(selection.folder) as units:
            summary = with_repairs(summary, units, reader, wanted)
    print((as_json if json else as_text)(summary, groups, analysis))
