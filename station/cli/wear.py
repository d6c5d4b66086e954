"""`station wear`."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.standard.errors import UserError


def wear(
    data: DataFolder = HERE,
    replaced: Annotated[
        str | None, typer.Option(metavar="PART", help="Count this part from zero. Stop the station first.")
    ] = None,
) -> None:
    """Print each part's cycles against its rated life, and the days that it has left."""
    from station.cli.records import _user
    from station.gpio.wear import WORN, rated_lives
    from station.records.cycles import RATE_DAYS, read_wear
    from station.records.schema import FILE_NAME
    from station.records.store import Store
    from station.settings.setup import load_setup
    from station.settings.station import WearSettings

    setup = load_setup(data)
    rated = rated_lives(setup)
    if replaced is not None:
        if replaced not in rated:
            raise UserError("No part {part}. Use one of: {parts}.", part=replaced, parts=", ".join(rated))
        with Store(data / FILE_NAME) as store:
            count = store.cycles().get(replaced, 0)
            # The audit first, so that no count is ever lost without a trace.
            store.audit("part replaced", _user(), f"{replaced}, after {count} cycles")
            store.reset_cycles(replaced)
        print(f"{replaced} was replaced after {count:,} cycles.\n")
    found, width = read_wear(data), max(map(len, rated))
    print(f"{'part':<{width}} {'cycles':>11} {'rated':>11} {'used':>8} {'days left':>10}")
    for part, life in rated.items():
        count = found.cycles.get(part, 0)
        used, days = f"{100 * count / life:.1f} %", _days_left(life - count, found.per_day.get(part, 0))
        advice = "  replace it" if count >= WORN * life else ""
        print(f"{part:<{width}} {count:>11,} {life:>11,} {used:>8} {days:>10}{advice}")
    print()
    if found.rate_days:
        print(f"Days left are at the rate of the last {found.rate_days:.1f} days. A dash: it has not moved.")
    else:
        print(
            f"Days left are unknown until counting has gone on for a day, within the last {RATE_DAYS} days."
        )
    if found.analyzer:
        print(f"The analyzer is {found.analyzer}.")
    if set(WearSettings.model_fields) - setup.station.wear.model_fields_set:
        print("The analyzer's rated lives are assumed, unless [wear] in station.toml gives them.")


def _days_left(cycles: int, per_day: float) -> str:
    if cycles <= 0:
        return "0"
    return f"{int(cycles / per_day):,}" if per_day > 0 else "-"
