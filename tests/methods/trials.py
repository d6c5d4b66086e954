"""Units tried on the simulated bench, over real sockets, with no daemon or store in between."""

from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from station.gpio.fixture_io import FixtureIo
from station.measuring.bench import Bench
from station.measuring.calibration.file import load_calibration
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath
from station.sequencer.criteria import Criteria
from station.sequencer.powered_unit import PoweredUnit
from station.settings.plan import Plan
from station.settings.product import ColdStart
from station.settings.setup import load_setup
from station.sim.bench_file import folder_model
from station.sim.hands import Hands
from station.standard.decision import run_verdict
from tests.support import bench_running

ROOM_K = 296.0


@dataclass
class Result:
    measurements: list
    reason: str

    @property
    def verdict(self):
        return run_verdict(self.measurements)

    @property
    def failed(self):
        return {point.name for point in self.measurements if point.verdict == "FAIL"}

    def of(self, name):
        return [point for point in self.measurements if point.name == name]


@dataclass
class Trials:
    equipment: Equipment
    hands: Hands

    @cached_property
    def product(self):
        """Where no unit is cold, an allowance for cold gain would only hide other errors."""
        product = next(iter(self.equipment.setup.products.values()))
        is_cold = folder_model(self.equipment.setup.folder).has("cold")
        return product if is_cold else product.model_copy(update={"cold": ColdStart(gain_spread_db=0)})

    @cached_property
    def calibration(self):
        return load_calibration(self.equipment.setup.folder, "A")

    def only(self, plan, *methods):
        """The plan, cut down to these methods and those that they need."""
        whole = self.equipment.setup.plans[plan]
        steps = [step for step in whole.steps if step.method in ("supply", "frequency", *methods)]
        return whole.model_copy(update={"steps": steps})

    def run(self, unit, plan="full", calibration=None, special=None, **product_changes):
        plan = plan if isinstance(plan, Plan) else self.equipment.setup.plans[plan]
        product = self.product.model_copy(update=product_changes)
        self.hands.load("A", unit)
        bench = Bench(SignalPath(self.equipment, "A"), calibration or self.calibration, product, ROOM_K)
        powered_unit = PoweredUnit(bench, Criteria(product, special or {}), plan)
        powered_unit.run()
        return Result(list(powered_unit.sequence.results().values()), str(powered_unit.sequence.reason))


@contextmanager
def trials_on(folder, seed=1):
    with bench_running(folder, seed, instant=True) as hands:
        setup = load_setup(folder)
        with Equipment(setup, FixtureIo(setup.fixture, setup.station.pins, folder)) as equipment:
            for role in setup.station.instruments:
                equipment.connect(role)
            yield Trials(equipment, hands)
