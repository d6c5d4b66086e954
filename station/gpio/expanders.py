"""The fixture's expanders as a source of pins. Call them under the pins' lock."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from station.gpio.mcp23017 import Bus, LostState, Mcp23017
from station.settings.fixture import Fixture
from station.settings.pin_names import ExpanderPin, on_expander
from station.standard.errors import StationFault
from station.standard.words import Words, say

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_RESET_S = 0.001


def linux_bus(number: int) -> Bus:
    from smbus2 import SMBus

    return SMBus(number)


class Expanders:
    """A fault of one is a fault of all until `recover`. Meanwhile their reset line, if any, is held low."""

    def __init__(self, fixture: Fixture, open_bus: Callable[[int], Bus], reset_pin: Any | None) -> None:
        self.fault: Words | None = None
        self._fixture, self._reset_pin = fixture, reset_pin
        self._open_bus = open_bus
        self._off_levels = {
            pin: not output.active_high for _, output in fixture.outputs() if (pin := on_expander(output.pin))
        }
        self._buses: dict[int, Bus] = {}
        self._chips: dict[str, Mcp23017] = {}
        self._in_reset = False
        self._retry_at = 0.0
        self._set_up(keep_driven=True)

    def pin(self, pin: ExpanderPin) -> "ChipPin":
        return ChipPin(self, pin)

    def set(self, pin: ExpanderPin, level: bool) -> None:
        """Turning off is tried whatever has failed, and needs no bus while the chips are held in reset."""
        turning_off = level == self._off_levels[pin]
        if not turning_off:
            self._require_sound()
        try:
            if not self._in_reset:
                with self._chip(pin.expander) as chip:
                    chip.set(pin.bit, level)
        except StationFault:
            if not (turning_off and self._in_reset):
                raise

    def get(self, pin: ExpanderPin) -> bool:
        self._require_sound()
        with self._chip(pin.expander) as chip:
            return chip.get(pin.bit)

    def verify(self) -> None:
        self._require_sound()
        for name in self._fixture.expanders:
            with self._chip(name) as chip:
                chip.verify()

    def recover(self) -> bool:
        """Whether they have just come back, with every output off."""
        if not self.fault or time.monotonic() < self._retry_at:
            return False
        self._set_up(keep_driven=False)
        if not self.fault:
            log.info("The expanders work again.")
        return not self.fault

    def deaf_to_reset(self) -> list[str]:
        """Pulse the reset line, and name the chips that kept their settings. Every output goes off."""
        self.verify()
        for held in (True, False):
            self._hold_in_reset(held)
        deaf = []
        for name, chip in self._chips.items():
            with suppress(LostState, OSError):  # a failed bus is met again below
                chip.verify()
                deaf.append(name)
        self._set_up(keep_driven=False)
        self._require_sound()
        return deaf

    def close(self) -> None:
        for bus in self._buses.values():
            with suppress(OSError):
                bus.close()

    def _set_up(self, keep_driven: bool) -> None:
        """A chip that fails leaves `fault`, and the others still get their turn to be made safe."""
        self._hold_in_reset(False)
        failed = False
        for name in self._fixture.expanders:
            try:
                if not self._in_reset:
                    with self._chip(name) as chip:
                        chip.set_up(keep_driven)
            except StationFault:
                failed = True
        if not failed:
            self.fault = None

    @contextmanager
    def _chip(self, name: str) -> Iterator[Mcp23017]:
        try:
            if name not in self._chips:
                self._chips[name] = self._open(name)
            yield self._chips[name]
        except (OSError, LostState) as error:
            words = self._describe(name, error)
            if not self.fault:
                log.error("%s", words)
            self.fault, self._retry_at = words, time.monotonic() + _RETRY_S
            self._hold_in_reset(True)
            raise StationFault("{why}", why=words) from error

    def _open(self, name: str) -> Mcp23017:
        settings = self._fixture.expanders[name]
        if settings.bus not in self._buses:
            self._buses[settings.bus] = self._open_bus(settings.bus)
        pulled_down = {on_expander(each.pin) for _, each in self._fixture.contacts() if not each.closed_low}
        pull_ups = {bit for bit in range(16) if (name, bit) not in pulled_down}  # a spare pin must not float
        off_levels = {pin.bit: level for pin, level in self._off_levels.items() if pin.expander == name}
        return Mcp23017(self._buses[settings.bus], settings.address, off_levels, pull_ups)

    def _describe(self, name: str, error: Exception) -> Words:
        if isinstance(error, LostState):
            return say(
                "The expander {name} lost its settings. Check its supply and its reset line.", name=name
            )
        settings = self._fixture.expanders[name]
        return say(
            "The expander {name} does not answer at {address} on /dev/i2c-{bus}: {reason}. Check its supply "
            "and wiring, that I²C is on, and that this user is in the group i2c.",
            name=name,
            address=hex(settings.address),
            bus=settings.bus,
            reason=getattr(error, "strerror", None) or error,
        )

    def _hold_in_reset(self, held: bool) -> None:
        if self._reset_pin is not None:
            self._reset_pin.output_with_state(not held)
            self._in_reset = held
            time.sleep(_RESET_S)

    def _require_sound(self) -> None:
        if self.fault:
            raise StationFault("{why}", why=self.fault)


class ChipPin:
    """As much of a gpiozero pin as the fixture uses. Directions and pulls are set with the chip."""

    def __init__(self, expanders: Expanders, pin: ExpanderPin) -> None:
        self._expanders, self._pin = expanders, pin

    def output_with_state(self, state: bool) -> None:
        self._expanders.set(self._pin, state)

    def input_with_pull(self, pull: str) -> None: ...

    @property
    def state(self) -> bool:
        return self._expanders.get(self._pin)

    @state.setter
    def state(self, state: bool) -> None:
        self._expanders.set(self._pin, state)
