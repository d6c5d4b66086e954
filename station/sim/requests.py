"""What the pin factory and the operator's hands may ask of the bench: each public method is a request."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from station.sim.cabling import Part
from station.sim.clock import JumpingTime
from station.sim.downconverter import Downconverter, Truth
from station.sim.edges import Edges
from station.sim.expander import Expander
from station.sim.fittings import FITTINGS
from station.sim.hands import ATTACHMENTS, EXPANDER_EVENTS, FAULTS
from station.sim.instruments.faults import QUIRKS
from station.sim.instruments.rack import Rack
from station.sim.nests import Nest
from station.sim.room import ROOMS
from station.sim.scanners import Scanner
from station.sim.units import Unit
from station.sim.wear import Wear, every_wear
from station.sim.world import World

_LONGEST_WAIT_S = 1e6


class Requests:
    def __init__(self, world: World, rack: Rack, scanners: list[Scanner], edges: Edges) -> None:
        self._world = world
        self._rack = rack
        self._scanners = scanners
        self._edges = edges
        self._clearings = 0
        self._clears_at: float | None = None

    def time_file(self) -> str | None:
        """Where a jumping clock can be read."""
        clock = self._world.clock
        return str(clock.file) if isinstance(clock, JumpingTime) else None

    def now(self) -> float:
        return self._world.clock.now()

    def drive(self, pin: int, level: bool | None) -> None:
        self._world.drive(pin, level)

    def level(self, pin: int) -> bool | None:
        return self._world.levels.get(pin, self._world.inputs().get(pin))

    def i2c_write(self, bus: int, address: int, register: int, data: list[int]) -> None:
        self._expander_at(bus, address).write(register, data)

    def i2c_read(self, bus: int, address: int, register: int, count: int) -> list[int]:
        return self._expander_at(bus, address).read(register, count)

    def expander(self, name: str, event: str) -> None:
        expander = self._world.expanders[_one_of("expander", name, self._world.expanders)]
        if _one_of("event", event, EXPANDER_EVENTS) == "reset":
            expander.reset()
        else:
            expander.plugged = event == "plug"

    def handshake(self, nest: str, start: bool | None) -> dict[str, bool]:
        wired = self._world.fixture.handshakes()
        outputs = wired[_one_of("nest with a handshake", nest, wired)].outputs()
        if start is not None:
            (self._world.starts.add if start else self._world.starts.discard)(nest)
        return {name: self._world.active(output) for name, output in outputs.items()}

    async def lid(self, nest: str, closed: bool) -> None:
        found = self._nest(nest)
        was_on = found.relay.final
        self._world.move_lid(found, closed)
        for moved_at, _ in found.lid_contact.changes():
            self._world.clock.jump(moved_at)  # nobody else may wait for a lid that has bounced open
            await self._edges.seen()
        if was_on and not found.relay.final:  # a lid is slower than the relay that its sensor releases
            await self.wait(found.relay_s)

    async def wait(self, seconds: float) -> None:
        await self._world.clock.sleep(_within("wait", seconds, 0, _LONGEST_WAIT_S))

    def insert(self, nest: str, unit: dict[str, Any] | None) -> None:
        occupant = Downconverter(Unit(**unit), self._world.model) if unit else "nothing"
        self._world.place(self._nest(nest), occupant)

    def attach(self, nest: str, what: str) -> None:
        self._world.place(self._nest(nest), _one_of("attachment", what, ATTACHMENTS))

    def fit(self, nest: str, part: str, db: float) -> None:
        self._world.fit(self._nest(nest), _one_of("part", part, FITTINGS), _within("pad", db, 1, 40))

    def attach_to_network_analyzer(self, what: str) -> None:
        choices: dict[str, str | Part | Nest] = {
            name: name for name in ("open", "short", "load", "through", "fixture")
        }
        for name, nest in self._world.nests.items():
            choices |= {f"{kind}:{name}": part for kind, part in nest.parts.items()}
            choices[f"input:{name}"] = nest
        self._world.put_on_test_cables(choices[_one_of("attachment", what, choices)])

    async def scan(self, nest: str, sent: str) -> None:
        await self._scanner(nest).send(bytes.fromhex(sent))

    def truth(self, nest: str) -> Truth:
        return self._unit(nest).truth(self._world.temperature_c + self._world.warmer_k)

    def traits(self, nest: str) -> dict[str, float]:
        return self._unit(nest).traits()

    def room(self, room: str) -> None:
        self._world.set_room(_one_of("room", room, ROOMS))

    def wear(self, wear: dict[str, Any], with_unit: str | None) -> None:
        self._world.wear.begin(Wear(**wear), self.now(), with_unit)
        self._world.changed()

    def mend(self) -> None:
        self._world.wear.mend(self.now())
        self._world.changed()

    def every_wear(self) -> list[tuple[str, str]]:
        return every_wear(self._world.fixture)

    def damage(self) -> list[str]:
        return self._world.damage

    def state(self) -> dict[str, Any]:
        world, now = self._world, self._world.clock.now()
        contacts = world.wear.contacts(now, world.wear.showing.at(now))
        return {
            "nests": {name: self._nest_state(nest) for name, nest in world.nests.items()},
            "hold_lamp": world.active(world.fixture.hold_lamp),
            "buzzer": world.active(world.fixture.buzzer),
            "noise_source": world.active(world.fixture.noise_source),
            "switches": {name: each.position for name, each in zip(world.relays, contacts, strict=True)},
            "stuck": [name for name, relay in world.relays.items() if relay.stuck],
            "wear": [asdict(wear) for wear in world.wear.begun.values()],
            "wear_has_shown": world.wear.has_shown,
            "rf_on": [role for role, source in world.sources.items() if source.final],
            "scanners_plugged": all(scanner.plugged for scanner in self._scanners),
            "temperature_c": world.temperature_c,
            "bench": str(world.model),
            "room": world.room.final,
            "instant": isinstance(world.clock, JumpingTime),
            "instruments": self._rack.state(),
        }

    def busy(self) -> list[tuple[float, float, str]]:
        spans = list(self._world.busy)
        self._world.busy.clear()
        return spans

    def inject(self, fault: str, after_messages: int, role: str | None) -> None:
        if _one_of("fault", fault, (*FAULTS, *QUIRKS)) not in ("stuck_relay", "scanner_replug"):
            self._rack.inject(fault, role, after_messages)
            return
        if role and fault == "stuck_relay":
            _one_of("switch", role, self._world.relays)
        scanners = [self._scanner(role)] if role and fault == "scanner_replug" else self._scanners
        clearings = self._clearings

        def strike() -> None:
            if clearings != self._clearings:
                return
            if fault == "scanner_replug":
                for scanner in scanners:
                    scanner.replug()
            elif role:
                self._world.relays[role].stuck = True
            else:
                self._world.next_relay_sticks = True

        self._rack.after_messages(after_messages, strike)

    def clear_faults(self) -> None:
        self._clearings += 1
        self._rack.clear_faults()
        self._world.free_relays()
        for expander in self._world.expanders.values():
            expander.plugged = True
        for scanner in self._scanners:
            scanner.plug()

    def clear_faults_in(self, seconds: float) -> None:
        def clear() -> None:
            if self._clears_at == due:
                self.clear_faults()

        self._clears_at = due = self.now() + _within("wait", seconds, 0, _LONGEST_WAIT_S)
        self._world.clock.at(due, clear)

    def set_temperature(self, celsius: float) -> None:
        self._world.temperature_c = _within("temperature", celsius, -100, 200)

    def drift(self, nest: str, db: float) -> None:
        self._nest(nest).drift_db = _within("drift", db, -5, 200)
        self._world.changed()

    def _nest(self, name: str) -> Nest:
        return self._world.nests[_one_of("nest", name, self._world.nests)]

    def _expander_at(self, bus: int, address: int) -> Expander:
        for name, wired in self._world.fixture.expanders.items():
            if (wired.bus, wired.address) == (bus, address) and self._world.expanders[name].answers:
                return self._world.expanders[name]
        raise ValueError("no acknowledge")

    def _unit(self, nest: str) -> Downconverter:
        occupant = self._nest(nest).occupant.final
        if not isinstance(occupant, Downconverter):
            raise ValueError(f"Nest {nest} holds no unit. Load one first.")
        return occupant

    def _scanner(self, nest: str) -> Scanner:
        for served in (self._nest(nest).name, None):
            for scanner in self._scanners:
                if scanner.nest == served:
                    return scanner
        raise ValueError(f"Nest {nest} has no scanner. Add one to station.toml, or type the serial.")

    def _nest_state(self, nest: Nest) -> dict[str, Any]:
        lamps, occupant, active = nest.settings.lamps, nest.occupant.final, self._world.active
        return {
            "powered": nest.live(self._world.clock.now()),
            "power_pin": active(nest.settings.power),
            "closed": nest.closed,
            "holds": occupant if isinstance(occupant, str) else occupant.unit.serial,
            "lamps": {"pass": active(lamps.passed), "fail": active(lamps.failed), "busy": active(lamps.busy)},
        }


def _one_of(kind: str, name: str, names: Collection[str]) -> str:
    if name not in names:
        raise ValueError(f'The simulated bench has no {kind} "{name}". Use one of: {", ".join(names)}.')
    return name


def _within(kind: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise ValueError(f"A {kind} of {value} cannot be simulated. Give {low} to {high}.")
    return value
