"""`station stats`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.filters import Selection, selects_runs
from station.records.store.reader import Reader

if TYPE_CHECKING:
    from station.reports.margins import MarginCheck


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
    margins: Annotated[
        bool, typer.Option("--margins", help="Check the screening margins against the full runs.")
    ] = False,
) -> None:
    """Print yield, causes of failure, capability and drift."""
    from station.reports.plain import as_json, as_text
    from station.reports.statistics import summarize, summarize_by

    with selection.reader() as reader:
        wanted = selection.counted(reader)
        summary = summarize(reader.digests(wanted), reader)
        groups = summarize_by(reader.digests(wanted), by, reader) if by else None
        checks = checked_margins(reader, selection) if margins else None
    print((as_json if json else as_text)(summary, groups, checks))


def checked_margins(reader: Reader, selection: Selection) -> list["MarginCheck"]:
    from station.reports.margins import check_margins
    from station.settings.setup import load_setup

    setup = load_setup(selection.folder, installed_only=True)
    return check_margins(
        reader,
        selection.filter,
        plans={name: setup.plans[name].model_dump() for name in setup.unit_plans},
        margins={name: product.screening_margins for name, product in setup.products.items()},
    )
