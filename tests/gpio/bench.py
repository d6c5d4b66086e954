"""The two-nest fixture on a stand-in Pi whose clock moves only when something sleeps."""

import sys
import tomllib
from contextlib import ExitStack
from queue import SimpleQueue

from station.gpio.fixture_io import FixtureIo
from station.settings.fixture import Fixture
from station.settings.shipped import SHIPPED
from station.settings.station import PinSettings
from station.sim.clock import JumpingTime
from station.sim.jumping_clock import JumpingClock
from tests.gpio.kernel import Kernel

POWER_A, POWER_B, NOISE, SENSOR_A, SENSOR_B, INDICATOR = 13, 9, 12, 5, 6, 4
PASS_A, FAIL_A, BUSY_A, HOLD, BUZZER = 23, 24, 7, 15, 27
SOURCE, PATH, PICK_0, PICK_1, NEST_INPUT, NEST_OUTPUT = 16, 17, 20, 21, 10, 11
OUTPUTS = set(range(7, 28)) - {14}
PATIENCE_S = 20


def two_nests():
    return tomllib.loads((SHIPPED / "fixtures/two-nests.toml").read_text(encoding="utf-8"))


SWITCH_SETTLE_S = two_nests()["switches"]["source"]["settle_s"]  # its switches are all alike
POWER_SETTLE_S = two_nests()["nests"]["A"]["power"]["settle_s"]


def with_debounce(debounce_s):
    fixture = two_nests()
    for nest in fixture["nests"].values():
        nest["sensor"]["debounce_s"] = debounce_s
    return fixture


class Clock(JumpingClock):
    """It needs no bench: it is its own wire to the time."""

    def __init__(self, file):
        self._bench_time, self._meanwhile = JumpingTime(file), None
        super().__init__(self, file)

    def ask(self, request, until, sent):
        self._bench_time.jump(until)
        return []

    def sleep_until(self, moment):
        if moment > self.now() and (action := self._meanwhile):
            self._meanwhile = None
            self.result(self.begin(action, "meanwhile"))
        super().sleep_until(moment)

    def during_next_sleep(self, action):
        """Have another thread do all of `action` while the sleeper sleeps."""
        self._meanwhile = action


class Pi:
    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self.clock = Clock(folder / "time")
        self._working = ExitStack()
        self._working.enter_context(self.clock.working())
        self.reports = SimpleQueue()
        self.opened = []
        devices = folder / "dev"
        devices.mkdir(exist_ok=True)
        self.kernel = Kernel(devices, self.clock.now)
        for pin in (SENSOR_A, SENSOR_B, INDICATOR):
            self.kernel.contact(pin, closed=True)
        monkeypatch.setitem(sys.modules, "lgpio", self.kernel)
        monkeypatch.setattr("station.gpio.header.DEVICES", devices)
        monkeypatch.setattr("gpiozero.pins.local.get_pi_revision", lambda: 0xC04170)
        monkeypatch.setattr("station.gpio.pins.REAL_TIME", self.clock)
        monkeypatch.setattr("station.sim.jumping_clock._LATE_S", 1e-12)

    def fixture_io(self, fixture=None, folder=None, on_nest=None, **pins):
        fixture = Fixture.model_validate(fixture or two_nests())
        on_nest = on_nest or (lambda *change: self.reports.put(change))
        self.opened.append(FixtureIo(fixture, PinSettings(**pins), folder or self.folder, on_nest))
        return self.opened[-1]

    def reported(self, count):
        self.clock.sleep(1)  # a closing counts only after its debounce
        return [self.reports.get(timeout=PATIENCE_S) for _ in range(count)]

    def shut_down(self):
        self.kernel.broken.clear()
        for fixture_io in self.opened:
            fixture_io.close()
        self._working.close()
