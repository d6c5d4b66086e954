"""The gain between two ports of a layout: with every port matched, or with every echo."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from station.settings.fixture import Fixture
from station.sim.cabling import Cabling, Path
from station.sim.downconverter import Downconverter
from station.sim.hidden_errors import Curve, Hidden
from station.sim.mismatch import Mismatch
from station.sim.model import Model
from station.sim.scene import Layout, Seat
from station.sim.signals import ratio
from station.sim.twoports import Cascade, Reflection, TwoPort, amplitude

Gain = Callable[[float], float]
# At the end of a cable: the reflection, and the share of power that passes between the cable and the port.
End = Callable[[Any], tuple[Any, Any]]

STEP = TwoPort(0.2, math.sqrt(1 - 0.2**2), -0.2)  # the through, from 50 to 75 Ω
LOOSE_END = Reflection(0.97, 0, 0.1e-9)  # a bare connector is nearly an open

_MOST_ECHO = 0.99
_LOAD = amplitude(45)  # the kit's load, whose own reflection is the directivity left after calibrating


class Network:
    """With matched ports."""

    def __init__(self, fixture: Fixture, cabling: Cabling, hidden: Hidden, model: Model) -> None:
        self.cabling = cabling
        self.parts = Mismatch(fixture, cabling, hidden, model)
        self._switches = list(fixture.switches)
        # The plain reference bench's through has no loss.
        self.through_db = -20 * math.log10(STEP.s21) if model.sections else 0.0
        phase, length, _ = hidden.rng("network load").uniform(0, 1, 3).tolist()
        load = Reflection(model.figure("kit's load", _LOAD), math.tau * phase, 0.5e-9 * (0.8 + 0.4 * length))
        self.standards = {"open": Reflection(1), "short": Reflection(-1), "load": load}
        self.path, self.gain = lru_cache(256)(self._path), lru_cache(256)(self._gain)

    def loss_db(self, path: Path) -> Curve:
        """As a laboratory would measure it."""
        return path.loss_db

    def source_reflection(self, layout: Layout, seat: Seat) -> Curve | None:
        """What the unit's input sees. None where that has no effect."""
        return None

    def direct_gain(self, layout: Layout, seat: Seat) -> Gain:
        """From the noise source to the unit's input, which it is screwed onto."""
        return lambda hz: 1.0

    def output_reflection(self, layout: Layout, seat: Seat) -> Curve:
        """Of whatever is on the output cable, in 75 Ω."""
        if isinstance(unit := seat.occupant, Downconverter):
            return lambda hz: unit.reflection(hz, seat.biased)
        if unit == "through":
            return replace(LOOSE_END, size=STEP.s11)
        return self.standards.get(unit, LOOSE_END)

    def through_flaws(self, layout: Layout, path: Path, hz: Any, load: Any) -> Any:
        """The load that would look, at the end of the sound path, as this one does behind the flaws."""
        if not layout.flaws:
            return load
        flawed, sound = self._cascades(layout, path)
        return flawed.reflection(hz, load) / sound(hz)[2]

    def _cascades(self, layout: Layout, path: Path) -> tuple[Cascade, Cascade]:
        """With the flaws, and as it was built."""
        ports, extra_db = path.ports, path.extra_db
        return self.parts.cascade(ports, extra_db, layout.flaws), self.parts.cascade(ports, extra_db, ())

    def _path(self, layout: Layout, source: str, sink: str) -> tuple[Path, float] | None:
        """With the loss that the relays' latest moves have added to it."""
        path = self.cabling.path(source, sink, tuple(contact.position for contact in layout.contacts))
        if path is None:
            return None
        contacts = zip(self._switches, layout.contacts, strict=True)
        return path, sum(contact.extra_db for name, contact in contacts if name in path.switches)

    def _gain(self, layout: Layout, source: str, sink: str, extra_db: float) -> Gain:
        """For two ports that have a path."""
        found = self.path(layout, source, sink)
        assert found
        loss_db, extra_db = found[0].loss_db, found[1] + extra_db
        for seat in layout.seats:
            for side, part in (("input", seat.mating.on_input), ("output", seat.mating.on_output)):
                if f"{seat.name}.{side}" in (source, sink):
                    extra_db -= 20 * math.log10(abs(part.s21))
        if not layout.flaws:
            return lru_cache(256)(lambda hz: ratio(-loss_db(abs(hz)) - extra_db))
        flawed, sound = self._cascades(layout, found[0])
        return lru_cache(256)(
            lambda hz: ratio(-loss_db(abs(hz)) - extra_db) * flawed(abs(hz))[3] / sound(abs(hz))[3]
        )


class MismatchedNetwork(Network):
    def __init__(self, fixture: Fixture, cabling: Cabling, hidden: Hidden, model: Model) -> None:
        super().__init__(fixture, cabling, hidden, model)
        self.end = lru_cache(256)(self._end)

    def loss_db(self, path: Path) -> Curve:
        cascade = self.parts.cascade(path.ports, path.extra_db)
        return lambda hz: -10 * math.log10(cascade(hz)[3])

    def source_reflection(self, layout: Layout, seat: Seat) -> Curve | None:
        if seat.on_test_cable:
            return None
        fixture, joint = self._looking(layout, f"{seat.name}.input"), seat.mating.n.turned()
        if seat.mating.on_noise_source:
            fixture = self.parts.port("noise_source", None, layout.noise_source_on)

        def reflection(hz: float) -> Any:
            """A mating's loss scatters about zero, which must not lift an open's echo above one."""
            echo, _ = joint.ended(fixture(hz))
            return echo if abs(echo) < _MOST_ECHO else echo / abs(echo) * _MOST_ECHO

        return reflection

    def direct_gain(self, layout: Layout, seat: Seat) -> Gain:
        source, load = self.end(layout, "noise_source"), self.end(layout, f"{seat.name}.input")
        assert source
        assert load

        def gain(hz: float) -> float:
            (behind, sent), (ahead, taken) = source(hz), load(hz)
            return float(sent * taken / abs(1 - behind * ahead) ** 2)

        return gain

    def output_reflection(self, layout: Layout, seat: Seat) -> Curve:
        if seat.occupant != "through":
            return super().output_reflection(layout, seat)
        onward, step = self._looking(layout, f"{seat.name}.input"), seat.mating.n.then(STEP).turned()
        return lambda hz: step.ended(onward(hz))[0]

    def seen_by(self, layout: Layout, path: Path) -> Curve:
        """The reflection at the start of a path."""
        cascade = self.parts.cascade(path.ports, path.extra_db, layout.flaws)
        end = self.end(layout, path.ports[-1])
        return lambda hz: cascade.reflection(hz, end(hz)[0] if end else 0)

    def _looking(self, layout: Layout, port: str) -> Curve:
        """From a nest into the fixture. A switch terminates the ports that it has not selected."""
        for role in self.parts.instruments:
            if (found := self.path(layout, port, role)) and not found[0].open_contacts:
                return self.seen_by(layout, found[0])
        return Reflection(0)

    def _gain(self, layout: Layout, source: str, sink: str, extra_db: float) -> Gain:
        found, load = self.path(layout, source, sink), self.end(layout, sink)
        assert found
        if found[0].open_contacts or load is None or (start := self._start(layout, source)) is None:
            return super()._gain(layout, source, sink, extra_db)
        cascade = self.parts.cascade(found[0].ports, found[0].extra_db, layout.flaws)
        extra = ratio(-found[1] - extra_db)

        def gain(hz: float) -> float:
            (behind, sent), (ahead, taken) = start(hz := abs(hz)), load(hz)
            return float(extra * sent * taken * cascade.gain(hz, behind, ahead))

        return lru_cache(256)(gain)

    def _start(self, layout: Layout, port: str) -> End | None:
        """As a source. A through's level is worked out at its input, where every echo is counted already."""
        seat = next((seat for seat in layout.seats if port == f"{seat.name}.output"), None)
        if seat is None or seat.occupant != "through":
            return self.end(layout, port)
        alone = seat.mating.f.ended(STEP.s22)
        return self._behind_cable(seat, lambda hz: alone)

    def _end(self, layout: Layout, port: str) -> End | None:
        """None for a switch's port, where only gross levels are asked for."""
        if "." not in port:
            on = port == "noise_source" and layout.noise_source_on
            own = self.parts.port(port, dict(layout.vswrs).get(port), on)
            if port == "noise_source":  # its temperature stands for available power
                return lambda hz: (reflection := own(hz), 1 - abs(reflection) ** 2)
            return lambda hz: (own(hz), 1.0)
        name, _, side = port.partition(".")
        if (seat := next((seat for seat in layout.seats if seat.name == name), None)) is None:
            return None
        if side == "input":
            n, ahead = seat.mating.n, self._input_reflection(layout, seat)
            return lambda hz: n.ended(ahead(hz))
        f, behind = seat.mating.f, self.output_reflection(layout, seat)
        return self._behind_cable(seat, lambda hz: f.ended(behind(hz)))

    def _behind_cable(self, seat: Seat, end: End) -> End:
        """A worn cable's loss weakens the echo. The caller allows for it in the level."""
        if not seat.output_cable_db:
            return end
        twice = ratio(-seat.output_cable_db)
        return lambda hz: ((found := end(hz))[0] * twice, found[1])

    def _input_reflection(self, layout: Layout, seat: Seat) -> Curve:
        if isinstance(unit := seat.occupant, Downconverter) and not seat.on_test_cable:
            return lambda hz: unit.input_reflection(hz, seat.biased)
        if unit == "sensor":
            return self.parts.port("power_meter")
        if unit != "through":
            return LOOSE_END
        onward, step = self._looking(layout, f"{seat.name}.output"), STEP.then(seat.mating.f.turned())
        twice = ratio(-seat.output_cable_db)
        return lambda hz: step.ended(twice * onward(hz))[0]
