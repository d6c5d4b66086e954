"""The RF switches and their indicator contacts. The interlocks are in `FixtureIo`."""

from collections import Counter

from station.gpio.pins import ContactLine, OutputLine, Pins, turn_off
from station.gpio.wear import switch_part
from station.settings.fixture import Fixture
from station.standard.errors import StationFault


class Matrix:
    def __init__(self, pins: Pins, fixture: Fixture, cycles: Counter[str]) -> None:
        self._lock, self._clock = pins.lock, pins.clock
        self._switches = fixture.switches
        self._cycles = cycles
        self._coils = {
            name: [OutputLine(pins, coil) for coil in switch.coils] for name, switch in self._switches.items()
        }
        self._indicators = [(ContactLine(pins, each), each.switches) for each in fixture.indicators]
        self._positions: dict[str, str] = {}  # a switch that is absent is in an unknown position

    def moves_to(self, positions: dict[str, str]) -> dict[str, str]:
        return {name: to for name, to in positions.items() if self._positions.get(name) != to}

    def move(self, moves: dict[str, str]) -> None:
        """Start every move at once, and return when the last has settled."""
        switches = {name: self._switches[name] for name in moves}
        pulses = sorted((each.pulse_s, name) for name, each in switches.items() if each.drive == "latching")
        try:
            with self._lock:
                for name, position in moves.items():
                    self._drive(name, position)
            started = self._clock.now()
            for pulse_s, name in pulses:
                self._clock.sleep_until(started + pulse_s)
                turn_off(self._coils[name])
        finally:  # a latching coil is not rated to stay on
            turn_off(coil for _, name in pulses for coil in self._coils[name] if coil.on)
        self._clock.sleep_until(started + max(switch.move_s for switch in switches.values()))
        self._positions |= moves

    def _drive(self, name: str, position: str) -> None:
        lines = list(zip(self._coils[name], self._switches[name].positions[position], strict=True))
        if any(coil.on != active for coil, active in lines):  # a failsafe relay may be there already
            self._cycles[switch_part(name)] += 1
        # Release before energising: a switch with a coil for each port could join two ports.
        for coil, active in sorted(lines, key=lambda line: line[1]):
            coil.set(bool(active))

    def verify(self, moved: dict[str, str] | None = None) -> None:
        """Contacts in series cannot tell which switch failed, but one that has just moved is likeliest."""
        for contact, switches in self._indicators:
            if not contact.closed():
                suspects = [name for name in switches if name in (moved or {})] or switches
                raise StationFault(
                    "An RF switch is not where it was sent: {switches}. Check its supply, its driver and "
                    "its indicator wiring.",
                    switches=" / ".join(suspects),
                )

    def forget(self) -> None:
        self._positions = {}

    def release(self) -> None:
        self.forget()
        self._cycles.update(
            switch_part(name) for name, coils in self._coils.items() if any(coil.on for coil in coils)
        )
        turn_off(coil for coils in self._coils.values() for coil in coils)
