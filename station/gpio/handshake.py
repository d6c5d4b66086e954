"""The lines between one nest and a handler."""

from collections.abc import Collection

from station.gpio.pins import ContactLine, OutputLine, Pins, turn_off
from station.settings.fixture_parts import Handshake


class HandshakeLines:
    def __init__(self, pins: Pins, wired: Handshake) -> None:
        self._lock = pins.lock
        self._lines = {name: OutputLine(pins, output) for name, output in wired.outputs().items()}
        self.start = ContactLine(pins, wired.start)

    def show(self, names: Collection[str]) -> None:
        """Turn these on and the rest off. `end` is never on while a line of the result changes."""
        end = self._lines["end"]
        with self._lock:
            wrong = {name: line for name, line in self._lines.items() if line.on != (name in names)}
            if end.on and wrong.keys() - {"heartbeat", "golden"}:
                end.off()
            turn_off(line for name, line in wrong.items() if line.on and name not in names)
            for name, line in wrong.items():
                if name in names and line is not end:
                    line.set(True)
        if "end" in names and not end.on:
            for line in wrong.values():
                line.settle()
            end.set(True)

    def off(self) -> None:
        turn_off(self._lines.values())
