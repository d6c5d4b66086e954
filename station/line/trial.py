"""A unit under power: from the relay's closing to its opening. Nothing here is stored or shown."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from station.bench import routes
from station.bench.bench import Bench
from station.bench.path import Stopped
from station.bench.self_check import check_identities, check_own_path
from station.line.sequence import Criteria, Sequence
from station.settings.plan import Plan
from station.standard.errors import StationFault
from station.standard.table1 import SUPPLY_VOLTAGE


class Trial:
    """`run` raises `Stopped` or a `StationFault` unless the sequence's results speak of the unit."""

    def __init__(
        self, bench: Bench, criteria: Criteria, plan: Plan, on_progress: Callable[[], None] = lambda: None
    ) -> None:
        self._bench, self._product, self._plan = bench, criteria.product, plan
        self._path, self._equipment = bench.path, bench.path.equipment
        self._rig, self._nest = self._equipment.rig, bench.path.nest
        self._on_progress = on_progress
        self.sequence = Sequence(
            bench, criteria, plan, self._equipment.setup.confirming_plan(plan), on_progress
        )
        self.has_turn = False
        self.warm_up_left_s = 0.0

    def run(self) -> None:
        with ExitStack() as turn:
            try:
                self._power_on()
                self.sequence.advance()  # the supply is each nest's own, so a short never waits its turn
                if not self.sequence.finished:
                    self._warm_up()
                    self._take_turn(turn)
                    while not self.sequence.finished:
                        self.sequence.advance()
                    if self.sequence.failed:
                        self._doubt_the_supply()
                self._require_power()
            finally:
                try:
                    self._rig.power_off(self._nest)
                finally:
                    if self.has_turn:
                        self._equipment.silence()
            if self.has_turn:
                self._doubt_the_station()

    def _power_on(self) -> None:
        supply, channel = self._product.supply, self._equipment.setup.fixture.nests[self._nest].supply_channel
        self._equipment.supply.arm(channel, supply.voltage_v, supply.limit_ma / 1e3)
        if not self._rig.dc_safe:
            with self._equipment.turn:
                self._path.select(routes.DRIVE)
        self._path.check()
        self._rig.power_on(self._nest)
        self._path.check()  # an abort may have come just before the relay closed
        self._path.unit_ready_at = time.monotonic() + self._product.lock_s

    def _warm_up(self) -> None:
        warm_at = time.monotonic() + self._plan.unit_warm_up_s
        while (left_s := warm_at - time.monotonic()) > 0:
            self.warm_up_left_s = left_s
            self._on_progress()
            self._path.pause(min(left_s, 1))
        self.warm_up_left_s = 0.0

    def _take_turn(self, turn: ExitStack) -> None:
        while not self._equipment.turn.acquire(timeout=0.1):
            self._path.check()
            self._on_progress()
        turn.callback(self._equipment.turn.release)
        turn.callback(setattr, self, "has_turn", False)
        self.has_turn = True
        self._equipment.connect_rf()  # the other nest's run may have ended in a fault
        check_identities(self._equipment, self._bench.calibration)

    def _require_power(self) -> None:
        """An opened nest loses its power at once, and what was read after that says nothing of the unit."""
        self._path.check()
        if not (self._rig.nest_closed(self._nest) and self._rig.powered(self._nest)):
            raise Stopped

    def _doubt_the_supply(self) -> None:
        """It was read at the start alone, and a unit that has lost it since would look dead."""
        now = self._bench.supply()
        sagged = self._product.limit(SUPPLY_VOLTAGE).clearance(now.voltage_v) < 0
        if not now.limiting and (sagged or now.current_a * 1e3 < self._product.supply.absent_below_ma):
            raise StationFault("The unit lost its supply during the test. Check the supply, and scan again.")

    def _doubt_the_station(self) -> None:
        self._rig.verify()
        if self.sequence.failed or self._bench.doubted:
            try:
                check_own_path(self._path, self._bench.calibration)
            finally:
                self._equipment.silence()
