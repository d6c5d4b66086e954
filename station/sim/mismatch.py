"""The fixture's parts and the instruments' ports, each with its hidden complex reflection."""

from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from station.settings.fixture import Fixture
from station.settings.fixture_parts import Link
from station.sim.cabling import Cabling, Part, joint
from station.sim.hidden_errors import Curve, Hidden
from station.sim.model import Model
from station.sim.twoports import (
    Cascade,
    Element,
    Reflection,
    TwoPort,
    amplitude,
    discontinuity,
    reflection_of,
)

_REFLECTIONS = {
    "generator": reflection_of(1.5),
    "noise_source": reflection_of(1.15),
    "noise_source's change": 0.03,
    "power_meter": reflection_of(1.1),
    "analyzer": reflection_of(1.3),  # until it says otherwise
    "noise_analyzer": reflection_of(1.8),
    "network_analyzer": 0.08,
    "combiner": reflection_of(1.2),
    "contact": reflection_of(1.2),
    "attenuator": reflection_of(1.1),
    "inserter": amplitude(22),
    "pad": amplitude(28),
}
_CONTACT_RATED_HZ = 6e9
# One way. A lead follows the last part of a link, and a saver stands in its place at the unit's input.
_DELAYS_S = {
    "instrument's cable": 4e-9,
    "nest's cable": 3e-9,
    "switches' cable": 1e-9,
    "noise source's cable": 0.7e-9,
    "lead": 0.7e-9,
    "saver": 0.1e-9,
    "part": 0.15e-9,
}
_CUT = 0.2


class Mismatch:
    def __init__(self, fixture: Fixture, cabling: Cabling, hidden: Hidden, model: Model) -> None:
        self._fixture, self._cabling, self._hidden, self._model = fixture, cabling, hidden, model
        self._links = {frozenset(link.ends): link for link in fixture.wiring}
        self.instruments = [end for link in fixture.wiring for end in link.ends if "." not in end]
        self.cascade, self.port, self._hop = cache(self._cascade), cache(self._port), cache(self._elements)

    def _cascade(self, ports: tuple[str, ...], extra_db: Curve) -> Cascade:
        return Cascade([element for ends in pairwise(ports) for element in self._hop(*ends)], extra_db)

    def _port(self, role: str, vswr: float | None = None, on: bool = False) -> Curve:
        """An instrument's reflection. Another VSWR is another part behind the socket, with its own phase."""
        if vswr is not None:
            return Reflection.drawn(self._hidden.rng(f"reflection {role} {vswr:.3f}"), reflection_of(vswr))
        own = self._reflection("generator" if role.startswith("generator") else role, role)
        if not on:
            return own
        change = self._reflection("noise_source's change", role)
        return lambda hz: own(hz) + change(hz)

    def _elements(self, start: str, end: str) -> list[Element]:
        parts = self._cabling.between(start, end)
        if (link := self._links.get(frozenset((start, end)))) is None:
            position = next(port for port in (start, end) if not port.endswith(".common"))
            contact = self._element(parts[0], position)
            return [contact] if end == position else _turned([contact])
        if start != self._cable_end(link):
            return _turned(self._hop(end, start))
        fitted = [part for part in parts if part.kind in link.through]
        elements = [self._cable(link, [part for part in parts if part not in fitted])]
        for part in fitted:
            elements.append(self._combiner(link, part) if part.kind == "combiner" else self._element(part))
        if fitted:
            elements.append(self._line("saver" if self._is_nest(end, "input") else "lead", end, []))
        return elements

    def _cable_end(self, link: Link) -> str:
        """A link's parts sit at its other end: by the unit's input, and away from its output."""
        return max(
            link.ends,
            key=lambda end: (
                ("." not in end) + 2 * (self._is_nest(end, "output") - self._is_nest(end, "input"))
            ),
        )

    def _is_nest(self, end: str, *sides: str) -> bool:
        name, _, side = end.partition(".")
        return name in self._fixture.nests and side in sides

    def _cable(self, link: Link, parts: list[Part]) -> Element:
        if any(self._is_nest(end, "input", "output") for end in link.ends):
            kind = "nest's cable"
        elif "noise_source" in link.ends:
            kind = "noise source's cable"
        else:
            kind = "switches' cable" if all("." in end for end in link.ends) else "instrument's cable"
        return self._line(kind, " to ".join(link.ends), parts)

    def _line(self, kind: str, name: str, parts: list[Part]) -> Element:
        passed = self._passed(kind, name, parts)
        return lambda hz: TwoPort(0, passed(hz), 0)

    def _passed(self, kind: str, name: str, parts: list[Part]) -> Curve:
        cut = self._hidden.rng(f"length {kind} {name}").uniform(-_CUT, _CUT)
        delay = Reflection(1, 0, self._model.figure(f"{kind} delay", _DELAYS_S[kind]) * (1 + cut))
        return lambda hz: amplitude(sum(part.loss_db(hz) for part in parts)) * delay(hz)

    def _element(self, part: Part, name: str = "") -> Element:
        name = name or part.name
        passed = self._passed("part", f"{part.kind} {name}", [part])
        near, far = (self._reflection(part.kind, f"{name} {side}") for side in (1, 2))
        if part.kind == "contact":
            return lambda hz: discontinuity(near(hz) * np.sqrt(hz / _CONTACT_RATED_HZ), passed(hz))
        if part.kind == "inserter":
            return lambda hz: discontinuity(near(hz), passed(hz))
        return lambda hz: TwoPort(near(hz), passed(hz), far(hz))

    def _combiner(self, link: Link, part: Part) -> Element:
        """Its arms are isolated, but its output shows what is on each of them."""
        arm, output = self._element(part), self._reflection("combiner", joint(link))
        others = [
            self._arm(other)
            for other in self._fixture.wiring
            if other is not link and "combiner" in other.through and joint(other) == joint(link)
        ]
        return lambda hz: arm(hz)._replace(s22=output(hz) + sum(other(hz) for other in others))

    def _arm(self, link: Link) -> Curve:
        """What one arm, with its cable and generator, adds to the reflection of the combiner's output."""
        start = next(end for end in link.ends if end != joint(link))
        parts = self._cabling.between(start, joint(link))
        combiner = next(part for part in parts if part.kind == "combiner")
        elements = [self._cable(link, [part for part in parts if part.kind not in link.through])]
        elements += [
            self._element(part) for part in parts[: parts.index(combiner)] if part.kind in link.through
        ]
        arm, source = self._element(combiner), self.port(start) if "." not in start else Reflection(0)

        def added(hz: Any) -> Any:
            whole = reduce(TwoPort.then, [*(each(hz) for each in elements), arm(hz)._replace(s22=0)])
            return whole.turned().ended(source(hz))[0]

        return added

    def _reflection(self, kind: str, name: str) -> Reflection:
        size = self._model.figure(f"{kind} reflection", _REFLECTIONS.get(kind, 0.0))
        return Reflection.drawn(self._hidden.rng(f"reflection {kind} {name}"), size)


def _turned(elements: list[Element]) -> list[Element]:
    def turn(element: Element) -> Element:
        return lambda hz: element(hz).turned()

    return [turn(element) for element in reversed(elements)]
