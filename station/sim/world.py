"""Everything between the instruments: the fixture as its pins and the operator's hands leave it."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from station.settings.fixture import Fixture
from station.settings.fixture_parts import Output
from station.sim.cabling import Cabling, Part
from station.sim.chance import Chance
from station.sim.clock import BenchClock
from station.sim.downconverter import ROOM_C, Downconverter
from station.sim.expander import Expander
from station.sim.fittings import fitted
from station.sim.hidden_errors import Hidden
from station.sim.matings import Mating
from station.sim.model import REFERENCE, Model
from station.sim.nests import Draw, Nest, Occupant, Supply, bounces_s
from station.sim.network import MismatchedNetwork, Network
from station.sim.propagation import Propagation
from station.sim.reflections import Hertz, Reflections, Waves
from station.sim.relays import Relay, settling_s
from station.sim.room import Room
from station.sim.scene import Layout, Scene, Units, seat_of
from station.sim.signals import Signal, Tone, ratio
from station.sim.timeline import Timeline
from station.sim.wearing import Wearing

_NOISE_SOURCE_S = 0.002
_HOT_SWITCH_MW = ratio(20)
_UNIT_INPUT_MW = ratio(0)
_DROP_OUT_CHANCE = 0.25
_BUSY_SPANS_KEPT = 100_000


class World:
    def __init__(
        self,
        fixture: Fixture,
        hidden: Hidden,
        seed: int,
        clock: BenchClock,
        model: Model = REFERENCE,
    ) -> None:
        self.model = model
        self.fixture, self.hidden, self.clock = fixture, hidden, clock
        self.chance = Chance(seed)
        self.cabling = Cabling(fixture, hidden, model)
        self.paths = (MismatchedNetwork if model.has("mismatch") else Network)(
            fixture, self.cabling, hidden, model
        )
        self.propagation = Propagation(self.paths, Room(hidden, model), hidden, model)
        self.relays = {
            name: Relay(switch, self.chance.of(name), model) for name, switch in fixture.switches.items()
        }
        self.wear = Wearing(fixture, self.relays, self.chance)
        self.nests = {name: Nest(name, nest, self.cabling, model) for name, nest in fixture.nests.items()}
        self.room = Timeline("faint" if model.has("room") else "silent")
        self.levels: dict[int | str, bool] = {}  # of the pins that are driven
        self.starts: set[str] = set()  # the nests whose handler closes its start contact
        self.sources: dict[str, Timeline[tuple[Tone, ...]]] = {}
        self.vswrs: dict[str, float] = {}
        self.meters_began: dict[int, float] = {}  # to refresh, by the supply's channel
        self.temperature_c = ROOM_C
        self.next_relay_sticks = False
        self.damage: list[str] = []
        self.busy: deque[tuple[float, float, str]] = deque(maxlen=_BUSY_SPANS_KEPT)
        self._reflections = Reflections(self.paths, hidden, model)
        self._units = Units(list(self.nests.values()))
        self._looking_at: float | None = None
        self._looked_at: Scene | None = None
        self._noise_source = Timeline(False)
        self._supplies: dict[int, Timeline[Supply]] = {}
        self._on_test_cables: str | Part | Nest = "fixture"
        self._test_mating = Mating()
        self._watchers: list[Callable[[], object]] = []
        self._standing: set[str] = set()
        self._stood: set[str] = set()
        self.expanders = {
            name: Expander(name, self.drive, lambda pin: self.inputs().get(pin)) for name in fixture.expanders
        }
        self._follow_reset_line()

    @property
    def warmer_k(self) -> float:
        """The room, than it usually is."""
        return self.wear.showing.final.warmer_k

    def emit(self, role: str, tones: Sequence[Tone]) -> None:
        source = self.sources.setdefault(role, Timeline(()))
        if tuple(tones) != source.final:
            source.set(tuple(tones), self.clock.now())
            self.changed()

    def arriving(self, role: str, at: float | None = None, noise_source_on: bool | None = None) -> Signal:
        """One sweep's view of an instrument's input."""
        return self.propagation.signal(self._scene(at, noise_source_on, self._drops_out()), role)

    def excess_mw(self, port: str, limit_mw: float) -> float:
        """The power of the tones on a port if it is over the limit, or else zero.

        It is asked after every change, and mostly nothing on the whole bench is that strong.
        """
        scene = self._looked_at or self._scene()
        if self.propagation.ceiling_mw(scene) <= limit_mw:
            return 0.0
        power_mw = sum(tone.mw for tone in self.propagation.signal(scene, port).tones)
        return power_mw if power_mw > limit_mw else 0.0

    def network(self, parameter: str, frequencies_hz: Hertz) -> Waves:
        hz, between = np.asarray(frequencies_hz, float), self._on_test_cables
        if between == "fixture":
            return self._reflections.of_fixture(parameter, hz, self._scene(dropped=self._drops_out()).layout)
        attached = (
            seat_of(between, self.clock.now(), on_test_cable=True) if isinstance(between, Nest) else between
        )
        return self._reflections.of_test_cables(parameter, hz, attached, self._test_mating)

    def set_supply(self, channel: int, volts: float, limit_a: float) -> None:
        supply, now = Supply(volts, limit_a), self.clock.now()
        self._supplies.setdefault(channel, Timeline(Supply())).set(supply, now)
        for nest in self.nests.values():
            if nest.settings.supply_channel == channel:
                nest.supply.set(supply, now)
                nest.refresh(now)
        self.changed()

    def set_room(self, room: str) -> None:
        self.room.set(room, self.clock.now())
        self.changed()

    def set_vswr(self, role: str, vswr: float) -> None:
        """An instrument whose match depends on its settings says what it is now."""
        self.vswrs[role] = vswr

    def supply_draw(self, channel: int, at: float | None = None) -> Draw:
        at = self.clock.now() if at is None else at
        nests = [nest for nest in self.nests.values() if nest.settings.supply_channel == channel]
        if nests:
            return nests[0].draw(at)
        return Draw(self._supplies.get(channel, Timeline(Supply())).at(at).volts, 0.0, False)

    def harm(self, description: str) -> None:
        """A condition counts once for as long as it is reported again after every change."""
        if description not in self._standing and description not in self._stood:
            self.damage.append(description)
        self._standing.add(description)

    def note_busy(self, start: float, end: float, kind: str) -> None:
        if end > start:
            self.busy.append((start, end, kind))

    def watch(self, callback: Callable[[], object]) -> None:
        self._watchers.append(callback)

    def active(self, output: Output | None) -> bool:
        """A pin that nothing drives is held inactive by its resistor."""
        return output is not None and self.levels.get(output.pin) == output.active_high

    def drive(self, pin: int | str, level: bool | None) -> None:
        """None lets the pin float."""
        if self.levels.get(pin) == level:
            return
        if level is None:
            del self.levels[pin]
        else:
            self.levels[pin] = level
        if pin == self.fixture.expander_reset:
            self._follow_reset_line()
        now = self.clock.now()
        for name, relay in self.relays.items():
            if pin in relay.switch.pins:
                relay.drive(tuple(map(self.active, relay.switch.coils)), now)
                self._follow_coils(name)
        for nest in self.nests.values():
            if (
                pin == nest.settings.power.pin
                and (on := self.active(nest.settings.power)) != nest.relay.final
            ):
                nest.relay.set(on, settled := self._after(nest.relay_s))
                self.note_busy(now, settled, "relay")
                unit, runs = nest.occupant.final, nest.running_s(settled) is not None
                if runs and isinstance(unit, Downconverter):
                    self.note_busy(settled, settled + unit.lock_s, "unit")
                self.changed()
        if (source := self.fixture.noise_source) and pin == source.pin:
            delay_s = settling_s(self.model, "noise source", _NOISE_SOURCE_S, source.settle_s)
            self._noise_source.set(self.active(source), self._after(delay_s))
            self.changed()

    def inputs(self) -> dict[int | str, bool]:
        """The level that the fixture puts on each of its contacts' pins."""
        now = self.clock.now()
        sensors = {
            each.settings.sensor.pin: each.lid_contact.at(now) != each.settings.sensor.closed_low
            for each in self.nests.values()
        }
        chains = {
            chain.pin: all(self.relays[name].where_sent(now) for name in chain.switches) != chain.closed_low
            for chain in self.fixture.indicators
        }
        starts = {
            wired.start.pin: not wired.start.closed_low  # an open one is left to the pin's pull
            for nest, wired in self.fixture.handshakes().items()
            if nest in self.starts
        }
        return sensors | chains | starts

    def move_lid(self, nest: Nest, closed: bool) -> None:
        if closed != nest.closed:
            nest.closed = closed
            nest.lid_contact.set(closed, self.clock.now())
            if closed and self.model.has("cold"):
                for number, edge_s in enumerate(bounces_s(self.chance.of("lid"), self.model)):
                    nest.lid_contact.set(bool(number % 2), self._after(edge_s))
        self.changed()

    def place(self, nest: Nest, occupant: Occupant) -> None:
        now = self.clock.now()
        for handled, verb in ((nest.occupant.final, "removed from"), (occupant, "inserted in")):
            if isinstance(handled, Downconverter) and nest.live(now):
                self.damage.append(f"{handled.unit.serial} was {verb} nest {nest.name} under power")
        for other in self.nests.values():  # there is one sensor
            if occupant == other.occupant.final == "sensor":
                other.occupant.set("nothing", now)
        nest.occupant.set(occupant, now)
        self.chance.seat(occupant if isinstance(occupant, str) else occupant.unit.serial, now)
        if isinstance(occupant, Downconverter):
            self.wear.inserting(occupant.unit.serial, now)
        self.meters_began[nest.settings.supply_channel] = now - self.chance.any_moment_s("meter")
        nest.mating.set(self._mate(), now)
        nest.refresh(now)
        self.changed()

    def fit(self, nest: Nest, part: str, db: float) -> None:
        """Until something else is placed in the nest."""
        now = self.clock.now()
        if nest.live(now):
            self.damage.append(f"the {part} was fitted in nest {nest.name} under power")
        remade = self._mate()._replace(on_input=nest.mating.final.on_input)
        nest.mating.set(fitted(part, db, remade, self._mate(), self.hidden, self.model), now)
        self.changed()

    def put_on_test_cables(self, what: str | Part | Nest) -> None:
        """A nest stands for the input of its unit."""
        if isinstance(left := self._on_test_cables, Nest):  # the fixture's cable goes back on
            left.mating.set(left.mating.final._replace(n_db=self._mate().n_db), self.clock.now())
        self._on_test_cables, self._test_mating = what, self._mate()
        for nest in self.nests.values():
            nest.dismantled = what in nest.parts.values()
            nest.refresh(self.clock.now())
        self.changed()

    def free_relays(self) -> None:
        self.next_relay_sticks = False
        for name, relay in self.relays.items():
            if relay.stuck:
                relay.stuck = False
                self._follow_coils(name)

    def changed(self) -> None:
        self._stood, self._standing = self._standing, set()
        self._looking_at = self.clock.now()  # every watcher sees one moment, which is then worked out once
        self._looked_at = self._scene()
        try:
            self._look_over()
        finally:
            self._looking_at, self._looked_at, self._stood = None, None, set()

    def _look_over(self) -> None:
        for name, nest in self.nests.items():
            if victim := nest.dc_victim(self.clock.now()):
                self.harm(f"DC from nest {name} reached {victim}")
            if isinstance(nest.occupant.final, Downconverter) and self.excess_mw(
                f"{name}.input", _UNIT_INPUT_MW
            ):
                self.harm(f"the unit in nest {name} was driven above 0 dBm")
        for watcher in self._watchers:
            watcher()

    def _follow_reset_line(self) -> None:
        for _, line in self.fixture.resets():
            for expander in self.expanders.values():
                expander.hold_in_reset(not self.active(line))

    def _follow_coils(self, name: str) -> None:
        relay = self.relays[name]
        if relay.pulled and self.next_relay_sticks:
            relay.stuck, self.next_relay_sticks = True, False
        if relay.pulled and not relay.stuck:
            now = self.clock.now()
            if any(self.excess_mw(f"{name}.{port}", _HOT_SWITCH_MW) for port in ("common", relay.sent)):
                self.damage.append(f"switch {name} was moved with more than +20 dBm on it")
            relay.move(now, settled := self._after(relay.settling_s), self.chance.of(name))
            self.wear.closing(f"{name}.{relay.sent}", now)
            self.note_busy(now, settled, "relay")
        self.changed()

    def _after(self, delay_s: float) -> float:
        """When something begun now will have settled; the bench is looked over again then."""
        self.clock.at(settled := self.clock.now() + delay_s, self.changed)
        return settled

    def _mate(self) -> Mating:
        return Mating.drawn(self.chance.of("mating"), self.model) if self.model.has("mismatch") else Mating()

    @property
    def _moment(self) -> float:
        return self.clock.now() if self._looking_at is None else self._looking_at

    def _drops_out(self) -> bool:
        return self.chance.of("drop-outs").random() < _DROP_OUT_CHANCE

    def _scene(
        self, at: float | None = None, noise_source_on: bool | None = None, dropped: bool = False
    ) -> Scene:
        at = self._moment if at is None else at
        wear = self.wear.showing.at(at)
        layout = Layout(
            self.wear.contacts(at, wear),
            tuple(seat_of(nest, at, self._on_test_cables is nest) for nest in self.nests.values()),
            self._noise_source.at(at) if noise_source_on is None else noise_source_on,
            tuple(self.vswrs.items()),
            wear.flaws,
        )
        sources = tuple((role, source.at(at)) for role, source in self.sources.items())
        unit_c = self.temperature_c + wear.warmer_k
        units = tuple(self._units.running(nest, at, unit_c, dropped) for nest in self.nests.values())
        return Scene(layout, sources, self.room.at(at), units, wear.noise_source_db, wear.warmer_k)
