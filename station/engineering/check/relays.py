"""Each relay in each position, by way of the routes, and what its indicator says there."""

from collections.abc import Iterator

from station.engineering.check.finding import Finding, miss, ok, skipped, warning
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath
from station.standard.errors import StationFault

Position = tuple[str, str]  # a switch, and one of its positions


def relays(equipment: Equipment) -> Iterator[Finding]:
    fixture = equipment.setup.fixture
    proved: set[Position] = set()
    failed: list[set[Position]] = []
    fault = None
    for nest in fixture.nests:
        for route in fixture.routes:
            positions = set(fixture.positions(route, nest).items())
            try:
                SignalPath(equipment, nest).select(route)
                proved |= positions
            except StationFault as error:
                failed.append(positions)
                fault = fault or error
    suspects = _suspects(failed, proved)
    if fault and not (proved and suspects):  # no route works, or the fault comes and goes
        yield miss("relays", fault)
        return
    watched = {name for indicator in fixture.indicators for name in indicator.switches}
    tried = proved.union(*failed)
    for name, switch in fixture.switches.items():
        subject, every = f"relay {name}", switch.positions
        if stuck := [to for to in every if (name, to) in suspects]:
            others = sorted({other for other, _ in suspects} - {name})
            yield miss(
                subject,
                f"The indicator stays open when it is sent to {', '.join(stuck)}. Check its supply, its "
                f"driver on GPIO {', '.join(map(str, switch.pins))} and its indicator wiring."
                + (f" The fault may lie with {', '.join(others)} instead." if others else ""),
            )
        elif hidden := [to for to in every if (name, to) in tried - proved]:
            yield skipped(subject, f"Another relay's fault hides its position {', '.join(hidden)}.")
        elif name not in watched:
            yield warning(subject, "No indicator shows that it moves. Wire one, and add it to fixture.toml.")
        else:
            unused = [to for to in every if (name, to) not in proved]
            used = ", ".join(to for to in every if to not in unused)
            yield ok(
                subject, f"indicated at {used}" + (f"; no route uses {', '.join(unused)}" if unused else "")
            )


def _suspects(failed: list[set[Position]], proved: set[Position]) -> set[Position]:
    """The contacts are in series. The likeliest is one position, or else one switch, that explains all."""
    unproved = [positions - proved for positions in failed]
    if not unproved:
        return set()
    every = set.union(*unproved)
    common = set.intersection(*({name for name, _ in positions} for positions in unproved))
    return set.intersection(*unproved) or {each for each in every if each[0] in common} or every
