"""The named pin factory, and its pins as outputs that are on or off and contacts that are open or closed.

These use gpiozero's pins rather than its devices, which float their pin when closed or collected.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from threading import RLock
from typing import Any

from station.background import begin
from station.clock import REAL_TIME, Clock
from station.gpio.expanders import Expanders, linux_bus
from station.gpio.header import own_header
from station.gpio.owner import sole_owner
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Contact, Output
from station.settings.pin_names import on_expander
from station.settings.station import PinSettings
from station.signals import uninterrupted
from station.standard.errors import StationError, StationFault, UserError
from station.transcript import note

_CLOSING_S = 5.0  # a factory may be another package's


class Pins:
    """Sole use of the fixture's pins, until `close`."""

    def __init__(self, fixture: Fixture, settings: PinSettings, folder: Path) -> None:
        self.lock = RLock()  # guards every pin and interlock; never held while sleeping
        self.closed = False
        with ExitStack() as ownership:
            if settings.factory == "lgpio":
                self._factory: Any = ownership.enter_context(own_header(settings.chip_label))
            else:
                ownership.enter_context(sole_owner(folder / "fixture.lock", create=True))
                self._factory = _named_factory(settings, folder)
            self._ownership = ownership.pop_all()
        self.clock: Clock = getattr(self._factory, "clock", REAL_TIME)
        self._fixture = fixture
        self._expanders: Expanders | None = None

    @property
    def expanders(self) -> Expanders:
        """Set up at their first use, so that a stuck bus delays no pin of the header before that."""
        with self.using("I²C"):
            if self._expanders is None:
                reset = self._fixture.expander_reset
                open_bus = getattr(self._factory, "i2c_bus", linux_bus)
                self._expanders = Expanders(self._fixture, open_bus, self.pin(reset) if reset else None)
            return self._expanders

    @contextmanager
    def using(self, number: int | str) -> Iterator[None]:
        with uninterrupted(), self.lock:  # a factory cut short may take no further order, not even "off"
            if self.closed:
                raise StationFault("GPIO {pin} cannot be used: the fixture has been closed.", pin=number)
            try:
                yield
            except StationFault:
                raise
            except Exception as error:  # each factory has its own kinds
                raise StationFault(
                    "GPIO {pin} failed: {reason}. Check that no other program or bus has the pin.",
                    pin=number,
                    reason=error,
                ) from error

    def pin(self, number: int | str) -> Any:
        place = on_expander(number)
        return self.expanders.pin(place) if place else self._factory.pin(number)

    def close(self) -> None:
        """Give the pins up at their present levels, which Raspberry Pi kernels keep."""
        with self.lock:
            if self.closed:
                return
            self.closed = True
        if self._expanders:
            self._expanders.close()
        with self._ownership:
            getattr(self._factory, "pins", {}).clear()  # a factory floats each pin that it remembers
            wait([begin(self._factory.close, "pins")], _CLOSING_S)


def _named_factory(settings: PinSettings, folder: Path) -> Any:
    try:
        factory = resolve_name(settings.factory) if ":" in settings.factory else None
    except (ImportError, AttributeError, ValueError):
        factory = None
    if not callable(factory):
        raise UserError(
            '{file}: pins.factory: "{name}" cannot be loaded. Use "lgpio", or an installed "module:Class".',
            file=folder / "station.toml",
            name=settings.factory,
        )
    try:
        return factory(socket=folder / settings.socket) if settings.socket else factory()
    except StationError:
        raise
    except Exception as error:
        raise StationFault(
            "The pin factory {name} did not start: {reason}. Check [pins] in station.toml, and that "
            "whatever serves the pins is running.",
            name=settings.factory,
            reason=error,
        ) from error


class OutputLine:
    """An output, claimed in its off state."""

    def __init__(self, pins: Pins, output: Output) -> None:
        self._pins = pins
        self._output = output
        self.on = False
        with pins.using(output.pin):
            self._pin = pins.pin(output.pin)
            self._pin.output_with_state(not output.active_high)
        self._settled_at = pins.clock.now() + output.settle_s  # a killed process may have left it on

    def set(self, on: bool) -> None:
        with self._pins.using(self._output.pin):
            changed = on != self.on
            self.on |= on  # if the write fails, it may be on
            self._pin.state = on == self._output.active_high
            self.on = on
            if changed:
                note(f"pin {self._output.pin}", ">", "on" if on else "off")
                self._settled_at = self._pins.clock.now() + self._output.settle_s

    def off(self) -> None:
        with self._pins.lock:
            if self.on or not self._pins.closed:
                self.set(False)

    def settle(self) -> None:
        self._pins.clock.sleep_until(self._settled_at)


class ContactLine:
    def __init__(self, pins: Pins, contact: Contact) -> None:
        self._pins = pins
        self._contact = contact
        with pins.using(contact.pin):
            self._pin = pins.pin(contact.pin)
            self._pin.input_with_pull("up" if contact.closed_low else "down")

    def closed(self) -> bool:
        with self._pins.using(self._contact.pin):
            closed = bool(self._pin.state) != self._contact.closed_low
        note(f"pin {self._contact.pin}", "<", "closed" if closed else "open")
        return closed

    def watch(self, on_edge: Callable[[bool], None]) -> None:
        self._on_edge = on_edge
        with self._pins.using(self._contact.pin):
            if self._pin.edges != "both":
                self._pin.edges = "both"
            self._pin.when_changed = self._edge

    def unwatch(self) -> None:
        with self._pins.using(self._contact.pin):
            self._pin.when_changed = None

    def _edge(self, ticks: float, level: int) -> None:
        self._on_edge(bool(level) != self._contact.closed_low)


def despite_faults(steps: Iterable[Callable[[], object]]) -> None:
    """Take every step, then raise the first fault."""
    faults = []
    for step in steps:
        try:
            step()
        except StationFault as fault:
            faults.append(fault)
    if faults:
        raise faults[0]


def claim_off(pins: Pins, outputs: Iterable[Output]) -> list[OutputLine]:
    """Claim each output, even if another fails, and wait until all have settled."""
    lines = []

    def claim(output: Output) -> None:
        lines.append(OutputLine(pins, output))

    try:
        despite_faults(partial(claim, output) for output in outputs)
    finally:
        for line in lines:
            line.settle()
    return lines


def turn_off(lines: Iterable[OutputLine]) -> None:
    despite_faults(line.off for line in lines)
