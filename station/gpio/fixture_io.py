"""The fixture as the station drives it, with the interlocks that no method can get round."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Lock

from station.gpio.handshake import HandshakeLines
from station.gpio.lids import Lids
from station.gpio.matrix import Matrix
from station.gpio.panel import Lamp, Panel
from station.gpio.pins import Pins, claim_off, despite_faults, turn_off
from station.gpio.wear import power_part
from station.settings.fixture import Fixture
from station.settings.pin_names import on_expander
from station.settings.station import PinSettings
from station.standard.errors import StationFault
from station.standard.words import Words


class FixtureIo:
    """Any thread may call any method. `on_nest(name, closed)` is called from a thread of its own."""

    def __init__(
        self,
        fixture: Fixture,
        pins: PinSettings,
        folder: Path,
        on_nest: Callable[[str, bool], None] = lambda nest, closed: None,
    ) -> None:
        self._fixture = fixture
        self._cycles: Counter[str] = Counter()
        self._rf_on: set[str] = set()
        self._selected: tuple[str, str] | None = None
        self._dc_safe = False
        self._moving = False
        self._power_locks = 0
        self._one_move = Lock()
        self._dropped: Words | None = None  # an expander's fault that let relays go, and is yet to be raised
        self._pins = Pins(fixture, pins, folder)
        self._lock, self.clock = self._pins.lock, self._pins.clock
        with ExitStack() as on_failure:
            on_failure.callback(self._pins.close)
            # A killed process leaves its pins as they were: power and noise go before any relay drops.
            self._sources = claim_off(self._pins, (output for _, output in fixture.sources()))
            self._power = dict(zip(fixture.nests, self._sources, strict=False))
            self._noise = self._sources[len(fixture.nests) :]  # empty without a noise source
            self.handshakes = {
                nest: HandshakeLines(self._pins, wired) for nest, wired in fixture.handshakes().items()
            }
            self._panel = Panel(self._pins, fixture)
            self._matrix = Matrix(self._pins, fixture, self._cycles)
            self.verify_expanders()
            self._lids = Lids(self._pins, fixture, self._power, self._cycles, on_nest)
            on_failure.pop_all()

    @property
    def selected(self) -> tuple[str, str] | None:
        """The route and the nest; none while the switches move or their positions are unknown."""
        return self._selected

    @property
    def dc_safe(self) -> bool:
        """Whether a nest may be powered as the switches stand."""
        return self._dc_safe

    def select(self, route: str, nest: str) -> None:
        """Return once the switches have arrived. Selecting what needs no move is allowed with RF on."""
        if route not in self._fixture.routes:
            raise StationFault("The fixture has no route {route}. Add it to fixture.toml.", route=route)
        dc_safe = self._fixture.routes[route].dc_safe
        with self.clock.holding(self._one_move):
            with self._trusting_switches():
                self.verify_expanders()
            with self._lock:
                moves = self._matrix.moves_to(self._fixture.positions(route, nest))
                self._permit(route, dc_safe, moving=bool(moves))
                self._dc_safe &= dc_safe
                if moves:
                    self._selected, self._moving = None, True
            with self._trusting_switches():
                # A relay that another thread has just turned off may not have opened yet.
                for line in () if dc_safe else self._power.values():
                    line.settle()
                if moves:
                    for line in self._noise:
                        line.settle()
                    self._matrix.move(moves)
                    self._matrix.verify(moves)
            with self._lock:
                self._selected, self._dc_safe = (route, nest), dc_safe

    def _permit(self, route: str, dc_safe: bool, moving: bool) -> None:
        if moving and (sources := self._live_sources()):
            raise StationFault(
                "The switches may not move to {route} while RF is on ({sources}).",
                route=route,
                sources=", ".join(sources),
            )
        if not dc_safe and (powered := [nest for nest, line in self._power.items() if line.on]):
            raise StationFault(
                "Route {route} is not DC-safe, and nest {nest} is powered.", route=route, nest=powered[0]
            )

    def _live_sources(self) -> list[str]:
        return sorted(self._rf_on) + ["noise_source" for line in self._noise if line.on]

    @contextmanager
    def _trusting_switches(self) -> Iterator[None]:
        """If anything goes wrong in here, the switches' positions are unknown."""
        try:
            yield
        except BaseException:
            with self._lock:
                self._selected, self._dc_safe = None, False
                self._matrix.forget()
            raise
        finally:
            self._moving = False

    def verify(self) -> None:
        with self.clock.holding(self._one_move), self._trusting_switches():
            self.verify_expanders()
            self._matrix.verify()

    def verify_expanders(self) -> None:
        """Raises unless each has kept its outputs since the last call."""
        if self._fixture.expanders:
            with self._pins.using("I²C"):
                dropped, self._dropped = self._dropped, None
                if dropped:
                    raise StationFault("{why}", why=dropped)
                self._pins.expanders.verify()

    def deaf_to_reset(self) -> list[str]:
        """The expanders that their reset line does not reach. Ask before any output is turned on."""
        with self._pins.using("I²C"):
            return self._pins.expanders.deaf_to_reset()

    def _tend_expanders(self) -> None:
        """They stay faulty while a nest has power, so that each run under way meets the fault."""
        if not self._fixture.expanders:
            return
        with self._pins.using("I²C"):
            expanders = self._pins.expanders
            fault = expanders.fault
            if not any(line.on for line in self._power.values()) and expanders.recover():
                for handshake in self.handshakes.values():
                    handshake.off()
                in_path = self._fixture.sources() + self._fixture.coils("failsafe", "latching")
                if any(on_expander(output.pin) for _, output in in_path):
                    self._dropped, self._selected, self._dc_safe = fault, None, False
                    self._matrix.forget()
                    turn_off(self._noise)
            expanders.verify()

    def declare_rf(self, source: str, on: bool) -> None:
        """Say True before turning a source on, and False once it is known to be off."""
        with self._lock:
            if on:
                self._rf_on.add(source)
                self._require_still(source)
            else:
                self._rf_on.discard(source)

    def _require_still(self, source: str) -> None:
        if self._moving:
            raise StationFault("{source} may not be turned on while the switches move.", source=source)

    def noise(self, on: bool) -> None:
        if on and not self._noise:
            raise StationFault("The fixture has no noise_source. Add its pin to fixture.toml.")
        for line in self._noise:
            with self._lock:
                if on:
                    self._require_still("noise_source")
                if on != line.on:
                    line.set(on)
            line.settle()

    def power_on(self, nest: str) -> None:
        line = self._power[nest]
        self._lids.settle(nest)
        with self._lock:
            if self._power_locks:
                raise StationFault("Nest {nest} may not be powered: power is locked off.", nest=nest)
            if not self._dc_safe:
                raise StationFault("Nest {nest} may not be powered: no DC-safe route is set.", nest=nest)
            if not self._lids.closed(nest):
                raise StationFault("Nest {nest} may not be powered while it is open.", nest=nest)
            if not line.on:
                self._cycles[power_part(nest)] += 1
            line.set(True)
        line.settle()

    def cut_power(self, nest: str) -> None:
        """The relay has yet to open, which `power_off` waits for."""
        self._power[nest].off()

    def power_off(self, nest: str) -> None:
        self.cut_power(nest)
        self._power[nest].settle()

    def powered(self, nest: str) -> bool:
        self.verify_expanders()
        return self._power[nest].on

    @contextmanager
    def power_locked(self) -> Iterator[None]:
        """Turn every nest's power off and keep it off, while calibration standards are connected."""
        with self._lock:
            self._power_locks += 1
        try:
            turn_off(self._power.values())
            self._settle_sources()
            yield
        finally:
            with self._lock:
                self._power_locks -= 1

    def nest_closed(self, nest: str) -> bool:
        return self._lids.closed(nest)

    def poll(self) -> None:
        """Read the nests' sensors, in case an edge was missed, and see that the expanders work."""
        despite_faults([self._lids.poll, self._tend_expanders])

    def show(self, nest: str, lamp: Lamp | None) -> None:
        self._panel.show(nest, lamp)

    def show_hold(self, on: bool) -> None:
        self._panel.show_hold(on)

    def beep(self, good: bool) -> None:
        self._panel.beep(good)

    def count(self, part: str, cycles: int) -> None:
        """For the parts of an instrument. The latest goes last, which tells the analyzer that is in use."""
        with self._lock:
            self._cycles[part] = self._cycles.pop(part, 0) + cycles

    def take_cycles(self) -> dict[str, int]:
        """Operations since the last call, by part."""
        with self._lock:
            cycles = dict(self._cycles)
            self._cycles.clear()
        return cycles

    def safe(self) -> None:
        """Power, noise source, lamps and buzzer off. A failing pin is reported after the rest are done."""
        despite_faults([*(line.off for line in self._sources), self._panel.off, self._settle_sources])

    def _settle_sources(self) -> None:
        for line in self._sources:
            line.settle()

    def close(self) -> None:
        """Leave every output driven off. The switches stay put if RF or power may still be on."""
        if self._pins.closed:
            return
        with self._lock:
            self._power_locks += 1  # for good: another thread may be about to power a nest
        signals = [handshake.off for handshake in self.handshakes.values()]
        try:  # `safe` comes twice, since other threads run while the first one settles
            despite_faults([self.safe, *signals, self._lids.stop, self._release_switches, self.safe])
        finally:
            self._pins.close()

    def _release_switches(self) -> None:
        with self.clock.holding(self._one_move), self._lock:
            self._selected, self._dc_safe = None, False
            if not self._live_sources() and not any(line.on for line in self._power.values()):
                self._matrix.release()
