"""The nests' sensors. An opening cuts that nest's power before anything else happens."""

import logging
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from threading import Event, Thread

from station.gpio.pins import ContactLine, OutputLine, Pins, despite_faults
from station.gpio.wear import connectors_part
from station.settings.fixture import Fixture
from station.settings.fixture_parts import Sensor
from station.standard.errors import StationFault

log = logging.getLogger(__name__)


class Lid:
    """An opening counts at once; a closing counts when it has stopped bouncing."""

    def __init__(self, pins: Pins, sensor: Sensor, power: OutputLine, report: Callable[[bool], None]) -> None:
        self._pins = pins
        self._sensor = ContactLine(pins, sensor)
        self._debounce_s = sensor.debounce_s
        self._power = power
        self._report = report
        self._closing: tuple[Event, Future[None]] | None = None  # what cancels it, and its wait
        self._last_edge_closed = False
        with pins.lock:
            self._closed = self._sensor.closed()
            self._sensor.watch(self._edge)

    def read(self) -> bool:
        with self._pins.lock:
            self._sense(self._sensor.closed())
            return self._closed

    def settle(self) -> None:
        if not self._closed:
            self._pins.clock.sleep(self._debounce_s)  # it may be between two bounces
        if closing := self._closing:
            self._pins.clock.result(closing[1])

    def stop(self) -> None:
        self._cancel_closing()
        self._sensor.unwatch()

    def _edge(self, closed: bool) -> None:
        with self._pins.lock:
            missed_an_opening = closed and self._last_edge_closed
            self._last_edge_closed = closed
            try:
                if missed_an_opening:
                    self._sense(False)
                self._sense(closed)
            except StationFault as fault:  # raised here, it would end the factory's only edge thread
                log.error("%s", fault)

    def _sense(self, closed: bool) -> None:
        if not closed:
            try:
                if self._power.on:
                    self._power.off()
            finally:
                self._cancel_closing()
                self._change(False)
        elif not self._debounce_s:
            self._change(True)
        elif not self._closed and self._closing is None:
            cancelled = Event()
            self._closing = cancelled, self._pins.clock.begin(partial(self._debounce, cancelled), "lid")

    def _debounce(self, cancelled: Event) -> None:
        self._pins.clock.wait(cancelled.wait, self._debounce_s)
        with self._pins.lock:
            if not cancelled.is_set():
                self._closing = None
                self._change(True)

    def _cancel_closing(self) -> None:
        closing, self._closing = self._closing, None
        if closing:
            closing[0].set()

    def _change(self, closed: bool) -> None:
        if closed != self._closed:
            self._closed = closed
            self._report(closed)


class Lids:
    """Changes are reported in order, from a thread of their own: a slow listener delays no power-off."""

    def __init__(
        self,
        pins: Pins,
        fixture: Fixture,
        power: dict[str, OutputLine],
        cycles: Counter[str],
        on_nest: Callable[[str, bool], None],
    ) -> None:
        self._cycles = cycles
        self._changes: SimpleQueue[tuple[str, bool] | None] = SimpleQueue()
        self._lids = {
            name: Lid(pins, nest.sensor, power[name], partial(self._changed, name))
            for name, nest in fixture.nests.items()
        }
        Thread(target=self._deliver, args=(on_nest,), name="nest sensors", daemon=True).start()

    def closed(self, nest: str) -> bool:
        return self._lids[nest].read()

    def settle(self, nest: str) -> None:
        """Wait until a closing that is under way has counted. Call it without the pins' lock."""
        self._lids[nest].settle()

    def poll(self) -> None:
        despite_faults(lid.read for lid in self._lids.values())

    def stop(self) -> None:
        self._changes.put(None)
        despite_faults(lid.stop for lid in self._lids.values())

    def _changed(self, nest: str, closed: bool) -> None:
        if closed:
            self._cycles[connectors_part(nest)] += 1
        self._changes.put((nest, closed))

    def _deliver(self, on_nest: Callable[[str, bool], None]) -> None:
        while change := self._changes.get():
            try:
                on_nest(*change)
            except Exception:
                log.exception("A change of nest %s was not handled", change[0])
