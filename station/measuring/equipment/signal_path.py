"""One nest's use of the switches and instruments, in an order that harms nothing.

Levels here are the instruments' own; `Bench` refers them to the unit's ports.
"""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf

import numpy as np

from station.instruments.roles import Complexes, NetworkSweep, NoiseResult, NoiseSweep, Sweep, Trace
from station.measuring.equipment import routes
from station.measuring.equipment.attenuation import total_db
from station.measuring.equipment.equipment import Equipment
from station.settings.station import Role
from station.standard.formulas import NOISE_BANDWIDTH, to_db

Outputs = Mapping[Role, tuple[float, float]]  # (Hz, dBm) for each generator that is on

# Twenty decibels short of what damages a typical analyzer.
_SAFE_AT_MIXER_DBM = 0.0
_SAFE_AT_PREAMP_DBM = -10.0


class Stopped(Exception):
    """The run was told to stop."""


class SignalPath:
    def __init__(self, equipment: Equipment, nest: str, stop: threading.Event | None = None) -> None:
        self.equipment, self.clock = equipment, equipment.clock
        self.nest = nest
        self.moves = 0  # rises when relays move, after which levels repeat less closely
        self.powered_at = 0.0  # of the unit
        self.traced = (0.0, 0.0)  # when the last trace was asked for, and when it came
        self.sweep_s = 0.0  # what each of its sweeps should take
        self._fixture_io = equipment.fixture_io
        self._stop = stop or threading.Event()
        self.last_sweep: Sweep | None = None
        self._incoming_dbm = -inf

    def check(self) -> None:
        if self._stop.is_set():
            raise Stopped

    def pause(self, seconds: float) -> None:
        if self.clock.wait(self._stop.wait, seconds):
            raise Stopped

    def select(self, route: str) -> None:
        self.check()
        if not self.is_on(route):
            self.equipment.silence()
            self._fixture_io.select(route, self.nest)
            self.moves += 1

    def reseat(self, route: str) -> None:
        """Move each of the route's relays that another route can move, and come back."""
        fixture = self.equipment.setup.fixture
        own = fixture.routes[route].switches
        others = {
            name: {switch for switch, position in other.switches.items() if position != own.get(switch)}
            for name, other in fixture.routes.items()
            if other.dc_safe
        }
        unmoved = set().union(*others.values())
        while unmoved:
            farthest = max(others, key=lambda name: len(others[name] & unmoved))
            self.select(farthest)
            unmoved -= others[farthest]
        self.select(route)

    def is_on(self, route: str) -> bool:
        return self._fixture_io.selected == (route, self.nest)

    def generate(self, outputs: Outputs) -> None:
        """Set every generator, let them settle together, and wait for them."""
        generators = {role: self.equipment.generator(role) for role in self.equipment.generator_roles}
        for role, generator in generators.items():
            if role in outputs:
                self._fixture_io.declare_rf(role, True)
                generator.start(*outputs[role])
            else:
                generator.stop()
        for role, generator in reversed(generators.items()):  # when the last has answered, so have the others
            generator.wait()
            self._fixture_io.declare_rf(role, role in outputs)

    def sweep(
        self, route: str, outputs: Outputs, sweep: Sweep, incoming_dbm: float, hot: bool = False
    ) -> Trace:
        """The analyzer settles while the relays and generators do, unless either order could hurt it."""
        self.check()
        analyzer = self.equipment.analyzer
        if not _bears(sweep, self._incoming_dbm):
            self.equipment.silence()
        analyzer.prepare(sweep)
        self.select(route)  # relays move with every source off
        if not _bears(self.last_sweep, incoming_dbm):
            analyzer.ping()
        self.last_sweep, self._incoming_dbm = sweep, incoming_dbm
        self.generate(outputs)
        self._fixture_io.noise(hot)
        asked_at = self.clock.now()
        trace = analyzer.trace()
        self.traced = (asked_at, self.clock.now())
        self.sweep_s = trace.time_s + self.equipment.setup.station.instruments["analyzer"].dwell_s
        return trace

    def noise(
        self, route: str, frequency_hz: float, rbw_hz: float, time_s: float, hot: bool, points: int = 11
    ) -> Trace:
        """Noise against time, with the analyzer at its most sensitive."""
        attenuation_db = self.equipment.analyzer.attenuations_db[0]
        sweep = Sweep(frequency_hz, 0, rbw_hz, attenuation_db, time_s=time_s, points=points, preamp=True)
        return self.sweep(route, {}, sweep, -inf, hot)

    def noise_sweep(
        self, center_hz: float, span_hz: float, rbw_hz: float, time_s: float, hot: bool, points: int
    ) -> Trace:
        """The unit's noise against frequency."""
        attenuation_db = self.equipment.analyzer.attenuations_db[0]
        sweep = Sweep(center_hz, span_hz, rbw_hz, attenuation_db, time_s=time_s, points=points, preamp=True)
        return self.sweep(routes.NOISE, {}, sweep, -inf, hot)

    def noise_dbm_hz(self, route: str, frequency_hz: float, rbw_hz: float, time_s: float, hot: bool) -> float:
        trace = self.noise(route, frequency_hz, rbw_hz, time_s, hot)
        return to_db(float(np.mean(10 ** (trace.levels_dbm / 10))) / (NOISE_BANDWIDTH * trace.rbw_hz))

    def network(self, sweep: NetworkSweep) -> Complexes:
        self.select(routes.NETWORK)
        with self._radiating("network_analyzer"):
            return self.equipment.network_analyzer.measure(sweep)

    def noise_analyzer(self, sweep: NoiseSweep) -> NoiseResult:
        """6.6.2.5 and 6.6.2.7: it calibrates itself on the bypass, then measures through the nest."""
        instrument = self.equipment.noise_analyzer
        self.select(routes.NOISE_ANALYZER_BYPASS)
        instrument.calibrate(sweep)
        self.select(routes.NOISE_ANALYZER)
        return instrument.measure(sweep)

    def align(self) -> None:
        """With the analyzer's input on a load, if the fixture has one. No unit may be under power."""
        self.equipment.silence()
        self.select(routes.ALIGN if routes.ALIGN in self.equipment.setup.fixture.routes else routes.DRIVE)
        self.equipment.analyzer.align()
        self.equipment.bypass_read.clear()
        self.select(routes.DRIVE)

    @contextmanager
    def _radiating(self, role: Role) -> Iterator[None]:
        """After a fault the source counts as on, until it has been connected anew."""
        self._fixture_io.declare_rf(role, True)
        yield
        self._fixture_io.declare_rf(role, False)


def _bears(sweep: Sweep | None, incoming_dbm: float) -> bool:
    if sweep is None:
        return incoming_dbm <= _SAFE_AT_PREAMP_DBM
    return incoming_dbm - total_db(sweep) <= (_SAFE_AT_PREAMP_DBM if sweep.preamp else _SAFE_AT_MIXER_DBM)
