"""The two-nest fixture on a stand-in Pi whose clock moves only when something sleeps."""

import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

from station.gpio.fixture_io import FixtureIo
from station.settings.fixture import Fixture
from station.settings.shipped import SHIPPED
from station.settings.station import PinSettings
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


class Clock:
    def __init__(self):
        self.now_s = 0.0
        self._meanwhile = None

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        action, self._meanwhile = self._meanwhile, None
        if action:
            pool = ThreadPoolExecutor()
            pool.submit(action).result(PATIENCE_S)
            pool.shutdown()
        self.now_s += seconds

    def during_next_sleep(self, action):
        """Have another thread do all of `action` while the sleeper sleeps."""
        self._meanwhile = action


class Pi:
    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self.clock = Clock()
        self.reports = SimpleQueue()
        self.opened = []
        devices = folder / "dev"
        devices.mkdir(exist_ok=True)
        self.kernel = Kernel(devices, self.clock.monotonic)
        for pin in (SENSOR_A, SENSOR_B, INDICATOR):
            self.kernel.contact(pin, closed=True)
        monkeypatch.setitem(sys.modules, "lgpio", self.kernel)
        monkeypatch.setattr("station.gpio.header.DEVICES", devices)
        monkeypatch.setattr("gpiozero.pins.local.get_pi_revision", lambda: 0xC04170)
        monkeypatch.setattr("station.gpio.pins.time", self.clock)
        monkeypatch.setattr("station.gpio.matrix.time", self.clock)

    def fixture_io(self, fixture=None, folder=None, on_nest=None, **pins):
        fixture = Fixture.model_validate(fixture or two_nests())
        on_nest = on_nest or (lambda *change: self.reports.put(change))
        self.opened.append(FixtureIo(fixture, PinSettings(**pins), folder or self.folder, on_nest))
        return self.opened[-1]

    def reported(self, count):
        return [self.reports.get(timeout=PATIENCE_S) for _ in range(count)]

    def shut_down(self):
        self.kernel.broken.clear()
        for fixture_io in self.opened:
            fixture_io.close()
