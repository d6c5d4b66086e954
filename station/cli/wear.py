"""`station wear`."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder


def wear(
    data: DataFolder = HERE,
    replaced: Annotated[
        str | None, typer.Option(metavar="PART", help="Count this part from zero. Stop the station first.")
    ] = None,
) -> None:
    """Print each part's cycles against its rated life, and the days that it has left."""
    from station.engineering.wear import print_wear, record_replacement
    from station.settings.setup import load_setup

    setup = load_setup(data)
    if replaced is not None:
        print(f"{replaced} was replaced after {record_replacement(setup, replaced):,} cycles.\n")
    print_wear(setup)
