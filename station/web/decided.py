"""The suspects and the repairs, kept in memory, so that no page has to ask about every decided unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from station.records.store.filter import Filter
from station.records.store.standing import History, Standing
from station.records.units import Units
from station.reports.repairs import Repair, by_cause, repairs_among
from station.standard.summary import RepairCause


@dataclass(frozen=True)
class Decided:
    suspects: list[str] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)

    def causes(self, chosen: Filter) -> tuple[RepairCause, ...]:
        """It goes by the choices that a page offers."""
        return by_cause(
            each
            for each in self.repairs
            if (not chosen.since or chosen.since <= each.run.started_at)
            and (not chosen.until or each.run.started_at < chosen.until)
            and chosen.station in (None, each.run.station)
            and chosen.product in (None, each.run.product)
            and chosen.lot in (None, each.run.lot)
        )


def decided_of(units: Units) -> Decided:
    suspects = []

    def histories() -> Iterator[History]:
        for serial, history in units.decided():
            if history.standing is Standing.SUSPECT:
                suspects.append(serial)
            yield history

    # The last reader is the line's, if there is one, whose runs the view shows.
    return Decided(suspects, repairs_among(histories(), units.readers[-1]))
