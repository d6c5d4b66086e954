"""The fixture's `wiring` as runs of coaxial line, each from a port to a port through the parts on its way."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

from station.engineering.wiring import parts
from station.engineering.wiring.parts import Part
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.routes import DRIVE
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Link
from station.standard.words import Words, say

COMMON = "common"
_ANALYZERS = ("analyzer", "noise_analyzer", "network_analyzer")


class Port(NamedTuple):
    owner: str  # a switch or a nest; or, with a sign that their names cannot have, "+combiner" or "@role"
    name: str


class Item(NamedTuple):
    part: Part
    label: Words


class Run(NamedTuple):
    start: Port
    items: tuple[Item, ...]
    end: Port
    cables: int = 1

    def from_(self, port: Port) -> Self:
        return (
            self if self.start == port else self._replace(start=port, items=self.items[::-1], end=self.start)
        )


LOAD = Port("", "")


def runs(fixture: Fixture) -> list[Run]:
    """The drive's come first. A nest that is wired on both sides is a part on the way."""
    found = [_with_dc_blocks(run, fixture) for run in _cables(fixture)]
    for nest in fixture.nests:
        sockets = Port(nest, "input"), Port(nest, "output")
        sides = [run for socket in sockets for run in found if socket in (run.start, run.end)]
        if len(sides) == 2 and sides[0] is not sides[1]:
            before, after = (run.from_(socket) for run, socket in zip(sides, sockets, strict=True))
            items = (*before.items[::-1], Item(parts.NEST, say("Nest {nest}", nest=nest)), *after.items)
            found = [run for run in found if run not in sides]
            found.append(Run(before.end, items, after.end, before.cables + after.cables))
    wired = {port for run in found for port in (run.start, run.end)}
    ports = [
        Port(name, position) for name, switch in fixture.switches.items() for position in switch.positions
    ]
    ports += [Port(port.owner, "2") for port in sorted(wired) if is_combiner(port.owner) and port.name == "1"]
    found += [Run(port, (), LOAD, cables=0) for port in ports if port not in wired]
    driven = fixture.positions(DRIVE, next(iter(fixture.nests))) if DRIVE in fixture.routes else {}

    def is_driven(port: Port) -> bool:
        return port.name in (COMMON, driven.get(port.owner, port.name))

    return sorted(found, key=lambda run: not (is_driven(run.start) and is_driven(run.end)))


def column(found: list[Run], fixture: Fixture) -> list[str]:
    """What gets a box with ports, in the order in which the drive meets them."""
    boxes: list[str] = []

    def has_ports(port: Port) -> bool:
        return is_combiner(port.owner) or port.owner in fixture.switches

    def visit(port: Port) -> None:
        if port.owner not in boxes:
            boxes.append(port.owner)
            for run in found:
                for near, far in ((run.start, run.end), (run.end, run.start)):
                    if near.owner == port.owner and has_ports(far):
                        visit(far)

    for run in sorted(found, key=lambda run: _port(GENERATORS[0]) not in (run.start, run.end)):
        visit(max(run.start, run.end, key=has_ports))  # with no switch on the way, an instrument gets the box
    return boxes


def is_combiner(owner: str) -> bool:
    return owner.startswith("+")


def _cables(fixture: Fixture) -> Iterator[Run]:
    """The links through one combiner share their way beyond it."""
    uses = Counter(end for link in fixture.wiring for end in link.ends)
    inputs: Counter[str] = Counter()
    for link in fixture.wiring:
        run = Run(_port(link.ends[0]), _items(link), _port(link.ends[1]))
        if "combiner" not in link.through:
            yield run
            continue
        shared = max(link.ends, key=lambda end: (uses[end], end not in GENERATORS))
        run = run.from_(_port(link.ends[link.ends[0] == shared]))
        place, combiner = [item.part for item in run.items].index(parts.COMBINER), f"+{shared}"
        inputs[combiner] += 1
        yield Run(run.start, run.items[:place], Port(combiner, str(inputs[combiner])))
        if inputs[combiner] == 1:
            yield Run(Port(combiner, COMMON), run.items[place + 1 :], run.end)


def _port(end: str) -> Port:
    owner, dot, name = end.partition(".")
    return Port(owner if dot else f"@{owner}", name)


def _items(link: Link) -> tuple[Item, ...]:
    named = {"combiner": parts.COMBINER, "inserter": parts.INSERTER, "pad": parts.PAD}
    named["attenuator"] = parts.attenuator(link.attenuator_db)
    return tuple(Item(named[name], named[name].name) for name in link.through)


def _with_dc_blocks(run: Run, fixture: Fixture) -> Run:
    """At each analyzer; and on a nest's input cable, where a pad keeps its place on the socket."""
    block = Item(parts.DC_BLOCK, parts.DC_BLOCK.name)
    for port in (run.start, run.end):
        run = run.from_(port)
        if port in map(_port, _ANALYZERS):
            run = run._replace(items=(block, *run.items))
        elif port.owner in fixture.nests and port.name == "input":
            run = run._replace(items=(*run.items, block))
    return run
