"""`station stats`."""

from enum import StrEnum
from typing import Annotated

import typer

from station.cli.filters import Selection, known_units, selects_runs


class Grouping(StrEnum):
    DAY = "day"
    HOUR = "hour"
    LOT = "lot"
    PRODUCT = "product"
    OPERATOR = "operator"
    NEST = "nest"


@selects_runs
def stats(
    selection: Selection,
    json: Annotated[bool, typer.Option("--json", help="One JSON object, for a program.")] = False,
    by: Annotated[Grouping | None, typer.Option(help="Add the figures of each group.")] = None,
) -> None:
    """Print yield, causes of failure, capability and drift."""
    from station.reports.plain import as_json, as_text
    from station.reports.repairs import with_repairs
    from station.reports.statistics import summarize, summarize_by

    with selection.reader() as reader:
        wanted = selection.counted(reader)
        summary = summarize(reader.digests(wanted), reader)
        groups = summarize_by(reader.digests(wanted), by, reader) if by else None
        with known_units(selection.folder) as units:
            summary = with_repairs(summary, units, reader, wanted)
    print((as_json if json else as_text)(summary, groups))
