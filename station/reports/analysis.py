"""What `stats` and the lot report add to a summary. These need whole records, and not digests alone."""

from dataclasses import dataclass

from station.records.store.reader import Filter, Reader
from station.reports.comparison import Comparison, compared
from station.reports.other_limits import Limits, WhatIf, what_if
from station.reports.risk import Risk, risk_of


@dataclass(frozen=True)
class Analysis:
    what_if: WhatIf | None
    risk: Risk
    comparisons: list[Comparison]


def analyse(reader: Reader, wanted: Filter, limits: Limits | None, *groupings: str | None) -> Analysis:
    """Of the groupings, stations and nests are compared."""
    stations, nests = (compared(reader, wanted, by) if by in groupings else [] for by in ("station", "nest"))
    return Analysis(
        what_if(reader, wanted, limits) if limits else None,
        risk_of(reader, wanted),
        stations + nests if len(nests) > len(stations) else stations,  # one nest each would say it twice
    )
