"""`station wear`."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.standard.errors import UserError

_WORN = 0.9  # where the station begins to warn


def wear(
    data: DataFolder = HERE,
    replaced: Annotated[
        str | None, typer.Option(metavar="PART", help="Count this part from zero. Stop the station first.")
    ] = None,
) -> None:
    """Print each relay's and connector's cycles against its rated life."""
    from station.cli.records import _user
    from station.gpio.wear import rated_cycles
    from station.records.cycles import read_cycles
    from station.records.schema import FILE_NAME
    from station.records.store import Store
    from station.settings.setup import load_setup

    rated = rated_cycles(load_setup(data).fixture)
    if replaced is not None:
        if replaced not in rated:
            raise UserError("No part {part}. Use one of: {parts}.", part=replaced, parts=", ".join(rated))
        with Store(data / FILE_NAME) as store:
            count = store.cycles().get(replaced, 0)
            # The audit first, so that no count is ever lost without a trace.
            store.audit("part replaced", _user(), f"{replaced}, after {count} cycles")
            store.reset_cycles(replaced)
        print(f"{replaced} was replaced after {count:,} cycles.\n")
    counts, width = read_cycles(data), max(map(len, rated))
    print(f"{'part':<{width}} {'cycles':>11} {'rated':>11} {'used':>8}")
    for part, life in rated.items():
        count = counts.get(part, 0)
        advice = "  replace it" if count >= _WORN * life else ""
        print(f"{part:<{width}} {count:>11,} {life:>11,} {100 * count / life:>6.1f} %{advice}")
