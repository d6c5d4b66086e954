"""The Pareto by cause, for a terminal."""

from collections.abc import Iterator, Sequence

from station.reports.text import printable
from station.standard.summary import RepairCause


def repair_lines(causes: Sequence[RepairCause]) -> Iterator[str]:
    if causes:
        yield "Causes of repairs and scraps"
    for each in causes:
        cause = printable(each.cause)
        failed = ", ".join(f"{name} {units}" for name, units in each.failed.items())
        yield f"{each.action:<7}{each.units:>6}  {cause}" + (f"  ({failed})" if failed else "")
