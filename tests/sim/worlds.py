"""A world on a clock that the test moves, worked through its pins."""

import math
import tomllib

from station.settings.fixture import Fixture
from station.settings.shipped_fixtures import fixture_text
from station.sim.clock import JumpingTime
from station.sim.downconverter import Downconverter
from station.sim.hidden_errors import Hidden
from station.sim.model import Model
from station.sim.signals import Tone
from station.sim.units import Unit
from station.sim.world import World


def fixture_tables(name="one-nest"):
    return tomllib.loads(fixture_text(name))


def tone(mhz, dbm):
    return Tone(mhz * 1e6, 10 ** (dbm / 10))


def dbm_at(signal, mhz, within_mhz=0.01):
    mw = sum(each.mw for each in signal.tones if abs(each.frequency_hz / 1e6 - mhz) < within_mhz)
    return 10 * math.log10(mw) if mw else -math.inf


class Driven(World):
    def __init__(self, tables=None, hidden=1, seed=1, bench="reference", moved_by=0.0):
        fixture = Fixture.model_validate(tables or fixture_tables())
        model = Model.named(bench, moved_by, hidden)
        super().__init__(fixture, Hidden(hidden), seed, JumpingTime(), model)
        self.clock.jump(100.0)

    @property
    def now(self):
        return self.clock.now()

    def wait(self, seconds):
        self.clock.jump(self.now + seconds)
        self.changed()

    def turn(self, output, on):
        self.drive(output.pin, on == output.active_high)

    def select(self, route, nest="A", wait_s=0.021):
        for name, position in self.fixture.positions(route, nest).items():
            switch = self.fixture.switches[name]
            for coil, active in zip(switch.coils, switch.positions[position], strict=True):
                self.turn(coil, bool(active))
        self.wait(wait_s)

    def put(self, occupant, nest="A"):
        self.place(
            self.nests[nest], Downconverter(occupant, self.model) if isinstance(occupant, Unit) else occupant
        )

    def power(self, nest="A", on=True, wait_s=0.321):
        self.set_supply(self.fixture.nests[nest].supply_channel, 15.0, 0.4)
        self.turn(self.fixture.nests[nest].power, on)
        self.wait(wait_s)

    def reading(self, mhz, role="analyzer"):
        return dbm_at(self.arriving(role), mhz)
