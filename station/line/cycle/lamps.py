"""The lamps and the buzzer follow the line. One that fails stops no test."""

import logging
from collections.abc import Iterable
from contextlib import suppress

from station.gpio.fixture_io import FixtureIo
from station.gpio.panel import Lamp
from station.line.cycle.nest import Nest
from station.standard.errors import StationFault

log = logging.getLogger(__name__)


class Lamps:
    def __init__(self, fixture_io: FixtureIo) -> None:
        self._fixture_io = fixture_io
        self._lit: dict[str, Lamp | None] = {}
        self._held: bool | None = None

    def show(self, nests: Iterable[Nest], held: bool) -> None:
        """A change that fails is tried again at the next call."""
        try:
            for nest in nests:
                if self._lit.get(nest.name) != nest.lamp:
                    self._fixture_io.show(nest.name, nest.lamp)
                    self._lit[nest.name] = nest.lamp
            if self._held != held:
                self._fixture_io.show_hold(held)
                self._held = held
        except StationFault as fault:
            log.error("%s", fault)

    def beep(self, good: bool) -> None:
        with suppress(StationFault):
            self._fixture_io.beep(good)
