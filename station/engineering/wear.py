"""Each part's cycles against its rated life, and counting anew for a part that was replaced."""

from station.gpio.wear import WORN, rated_lives
from station.line.authors import user_name
from station.line.store_copies import store_for_a_command
from station.records.store.cycles import RATE_DAYS, read_wear
from station.settings.setup import Setup
from station.settings.station import WearSettings
from station.standard.errors import UserError


def record_replacement(setup: Setup, part: str) -> int:
    """Returns the cycles that the old part had made."""
    if part not in (rated := rated_lives(setup)):
        raise UserError("No part {part}. Use one of: {parts}.", part=part, parts=", ".join(rated))
    with store_for_a_command(setup.folder) as store:
        count = store.cycles().get(part, 0)
        # The audit first, so that no count is ever lost without a trace.
        store.audit("part replaced", user_name(), f"{part}, after {count} cycles")
        store.reset_cycles(part)
    return count


def print_wear(setup: Setup) -> None:
    rated = rated_lives(setup)
    found, width = read_wear(setup.folder), max(map(len, rated))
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
