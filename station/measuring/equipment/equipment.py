"""The fixture's pins and the instruments, whose connections last from unit to unit."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Self, cast

from station.gpio.fixture_io import FixtureIo
from station.instruments.driver import Driver
from station.instruments.drivers import connect
from station.instruments.roles import (
    Analyzer,
    Generator,
    Instrument,
    InstrumentFault,
    NetworkAnalyzer,
    NoiseAnalyzer,
    PowerMeter,
    Supply,
)
from station.measuring.interference.room import Room
from station.settings.setup import Setup
from station.settings.station import Role
from station.signals import uninterrupted
from station.standard.errors import StationFault
from station.standard.record import InstrumentInfo

GENERATORS: tuple[Role, ...] = ("generator_1", "generator_2")
_RF_SOURCES: tuple[Role, ...] = (*GENERATORS, "network_analyzer")
# systemd gives the daemon 30 s to stop.
_TURNING_OFF_S = 10.0
_DISCONNECTING_S = 5.0


class Equipment:
    def __init__(self, setup: Setup, fixture_io: FixtureIo) -> None:
        self.setup = setup
        self.fixture_io, self.clock = fixture_io, fixture_io.clock
        self.turn = threading.Lock()  # held by whoever uses the switches and the RF instruments
        self.room = Room(self.clock)
        self.least_isolation_db: dict[str, float] = {}  # by nest, as the pilot has shown it since the start
        self.bypass_read: dict[str, tuple[float, float]] = {}  # by nest: when, and its loss in dB
        self._settings = setup.station.instruments
        self.generator_roles = tuple(role for role in GENERATORS if self.has(role))
        self._connected: dict[Role, Instrument] = {}
        for role in _RF_SOURCES:
            if self.has(role):
                fixture_io.declare_rf(role, True)  # for all we know, until connecting turns it off

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def has(self, role: Role) -> bool:
        return role in self._settings

    def is_connected(self, role: Role) -> bool:
        return role in self._connected

    def connect(self, role: Role) -> Instrument:
        """The instrument, proved to answer; connected anew, and so preset, if its link has failed."""
        if instrument := self._connected.get(role):
            with suppress(InstrumentFault):
                instrument.ping()
                return instrument
            self.disconnect(role)
        instrument = connect(role, self._settings[role], self.fixture_io.count, clock=self.clock)
        self._connected[role] = instrument
        self.bypass_read.clear()  # it may have been switched off, or mended
        if role in _RF_SOURCES:
            self.fixture_io.declare_rf(role, False)
        return instrument

    def connect_rf(self) -> None:
        """The sources and the analyzer, which every run needs: a source out of reach may be on."""
        for role in (*_RF_SOURCES, "analyzer"):
            if self.has(role):
                self.connect(role)

    def disconnect(self, role: Role) -> None:
        if instrument := self._connected.pop(role, None):
            instrument.close()

    def interrupt(self) -> None:
        """Cut short a long sweep that another thread waits for."""
        for instrument in list(self._connected.values()):
            instrument.interrupt()

    def generator(self, role: Role) -> Generator:
        return cast(Generator, self._instrument(role))

    @property
    def analyzer(self) -> Analyzer:
        return cast(Analyzer, self._instrument("analyzer"))

    @property
    def supply(self) -> Supply:
        return cast(Supply, self._instrument("supply"))

    @property
    def power_meter(self) -> PowerMeter:
        return cast(PowerMeter, self._instrument("power_meter"))

    @property
    def network_analyzer(self) -> NetworkAnalyzer:
        return cast(NetworkAnalyzer, self._instrument("network_analyzer"))

    @property
    def noise_analyzer(self) -> NoiseAnalyzer:
        return cast(NoiseAnalyzer, self._instrument("noise_analyzer"))

    def _instrument(self, role: Role) -> Instrument:
        if role not in self._connected:
            raise InstrumentFault("The instrument {role} is not connected.", role=role)
        return self._connected[role]

    def descriptions(self) -> list[InstrumentInfo]:
        """The connected instruments and the noise source, with their certificates."""
        described = [
            InstrumentInfo(
                role=role,
                **vars(instrument.identity),
                certificate=self._settings[role].certificate,
                due=self._settings[role].due,
            )
            for role, instrument in list(self._connected.items())
        ]
        if source := self.setup.station.noise_source:
            unnamed = {"maker": "", "model": "", "serial": ""}
            described.append(
                InstrumentInfo(role="noise_source", **unnamed, certificate=source.certificate, due=source.due)
            )
        return described

    def models(self) -> dict[str, str]:
        """Of the connected instruments, by role."""
        return {role: instrument.identity.model for role, instrument in list(self._connected.items())}

    def plugins(self) -> dict[str, str]:
        """The package of each plug-in's driver that is in use."""
        drivers = cast(list[Driver], list(self._connected.values()))
        return {driver.name: driver.plugin for driver in drivers if driver.plugin}

    def silence(self) -> None:
        """Turn every source off, going on past one that fails, and then raise for it."""
        faults: list[StationFault] = []
        try:
            self.fixture_io.noise(False)
        except StationFault as fault:
            faults.append(fault)
        for role in self.generator_roles:
            with suppress(InstrumentFault):  # a failed link fails again below
                self.generator(role).stop()
        for role in self.generator_roles:
            try:
                self.generator(role).wait()
                self.fixture_io.declare_rf(role, False)
            except InstrumentFault as fault:
                faults.append(fault)
        if faults:
            raise faults[0]

    def close(self) -> None:
        """Power off, then RF off, and only then let the relays go."""
        with uninterrupted():
            try:
                self.fixture_io.safe()
            finally:
                try:
                    self._turn_instruments_off()
                finally:
                    self.fixture_io.close()

    def _turn_instruments_off(self) -> None:
        """All at once, so that one that hangs keeps no other on, nor the daemon from ending."""
        self._for_each_at_once(self._turn_off, _TURNING_OFF_S)
        self._for_each_at_once(self.disconnect, _DISCONNECTING_S)

    def _for_each_at_once(self, work: Callable[[Role], None], within_s: float) -> None:
        clock = self.clock
        with clock.working():
            deadline = clock.now() + within_s
            for attempt in [
                clock.begin(partial(work, role), f"{role} off") for role in list(self._connected)
            ]:
                clock.ends(attempt, deadline - clock.now())

    def _turn_off(self, role: Role) -> None:
        if role in (*_RF_SOURCES, "supply"):
            self.connect(role)  # an interrupted link may have left its source on
        if role in GENERATORS:
            self.generator(role).stop()
            self.generator(role).wait()
            self.fixture_io.declare_rf(role, False)
        if role == "supply":
            for nest in self.setup.fixture.nests.values():
                with suppress(InstrumentFault):
                    self.supply.disarm(nest.supply_channel)
