"""Whether the station may take a unit now: its holds, its warnings, and what its plans cannot reach."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from station.client.messages import Hold
from station.gpio.wear import WORN, rated_lives
from station.line.job import GOLDEN, Job
from station.line.service.conditions import Conditions
from station.line.service.dead_threads import DeadThreads
from station.line.service.instrument_health import OPTIONAL, InstrumentHealth
from station.line.service.recipe_files import RecipeFiles
from station.line.storage.store_writer import StoreWriter
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import lacking, uncalibrated
from station.methods.catalog import own_quantities, planned_points
from station.methods.coverage import production_plans
from station.methods.method import Planned
from station.sequencer.golden import lacks_golden_values, no_golden_values
from station.settings.setup import GOLDEN_PLAN
from station.standard.errors import Refusal, StationFault
from station.standard.words import Words, say


class Held(Refusal):
    """The station takes no such unit now, whatever its label."""


class Readiness:
    def __init__(
        self,
        equipment: Equipment,
        conditions: Conditions,
        store_writer: StoreWriter,
        health: InstrumentHealth,
        recipes: RecipeFiles,
        link_holds: Callable[[], list[Hold]],
        dead_threads: DeadThreads,
    ) -> None:
        self._equipment, self._conditions = equipment, conditions
        self._store_writer, self._health, self._link_holds = store_writer, health, link_holds
        self._setup, self._recipes, self._dead_threads = equipment.setup, recipes, dead_threads
        self._rated = rated_lives(self._setup)
        self.study_recipes()

    def study_recipes(self) -> None:
        """What need not be worked out for every scan."""
        setup, calibrations = self._setup, self._conditions.calibrations
        self.production_plans = production_plans(setup)
        self.own_quantities = own_quantities(setup.plans.values())
        self._planned: dict[tuple[str, str], Planned] = {
            (name, product.name): planned_points(plan, product)
            for name, plan in setup.plans.items()
            for product in setup.products.values()
        }
        self._uncovered = {
            (*key, nest): {point for point, needs in planned.items() if uncalibrated(needs, calibration)}
            for key, planned in self._planned.items()
            for nest, calibration in calibrations.items()
        }
        self._without_golden = {
            (name, nest): no_golden_values(product, calibration)
            for name, product in setup.products.items()
            for nest, calibration in calibrations.items()
            if lacks_golden_values(setup, product, calibration)
        }
        self._gaps: dict[str, list[Words]] = {}

    def holds(self) -> list[Hold]:
        return self._holds_on_every_run() + self._store_writer.nest_holds() + self._link_holds()

    def require(self, job: Job) -> None:
        """Refuse a job that could get no verdict, or none that counts."""
        if holds := self._holds_on_every_run() if job.kind == GOLDEN else self.holds():
            if holds[0].cleared_by == "golden":
                raise Held("{why} {remedy}", why=holds[0].words, remedy=holds[0].remedy)
            raise Held("The line is held. {why}", why=holds[0].words)
        if left_s := self._health.warm_up.left_s:
            raise Held("The instruments are warming up: {seconds} s are left.", seconds=left_s)
        if why := self._without_golden.get((job.product.name, job.nest)):
            raise Refusal("{why}", why=why)
        for plan in filter(None, (job.plan, self._setup.plans[job.plan].confirm_with)):
            uncovered = self._uncovered[plan, job.product.name, job.nest]
            for point, needs in self._planned[plan, job.product.name].items():
                if needs.noise_analyzer and (problem := self._health.problems.get(OPTIONAL)):
                    raise Held("{why}", why=problem)
                if point in uncovered and not lacking(needs, self._equipment):
                    raise Refusal(
                        "The calibration does not cover {point} of {product}. Run `station calibrate`.",
                        point=point,
                        product=job.product.name,
                    )

    def warnings(self, plan: str) -> Iterator[Words]:
        forwarder = self._store_writer.forwarder
        if shared := forwarder and forwarder.shared_name:
            yield shared.words
        yield from self.gaps(plan)
        if self._setup.golden_serials:
            yield from self.gaps(GOLDEN_PLAN)  # such a run could never clear a hold
        yield from self._conditions.warnings()
        store_writer, store = self._store_writer, self._setup.station.store
        if store.stop_below_mb <= store_writer.free_mb < store.warn_below_mb:
            yield say("The disk is filling: {mb} MB are left.", mb=store_writer.free_mb)
        yield from store_writer.warnings()
        if problem := self._health.problems.get(OPTIONAL):
            yield problem
        if forwarder and forwarder.problem:
            yield forwarder.problem
        yield from store_writer.fingerprints.warnings()
        for part, count in store_writer.totals.cycles.items():
            if part in self._rated and count >= WORN * self._rated[part]:
                yield say(
                    "{part} has done {count} of its {rated} rated cycles. Replace it.",
                    part=part,
                    count=count,
                    rated=self._rated[part],
                )
        if not self._tests_nothing:
            yield from self._without_golden.values()

    def gaps(self, plan: str) -> list[Words]:
        """What the plan asks for and this bench cannot measure. Unknown until the instruments answer."""
        if plan not in self._gaps:
            with suppress(StationFault):
                self._gaps[plan] = self._find_gaps(plan)
        return self._gaps.get(plan, [])

    def _find_gaps(self, plan: str) -> list[Words]:
        reasons = {
            point.quantity.name: why
            for product in self._setup.products
            for calibration in map(self._conditions.calibrations.get, self._setup.fixture.nests)
            for point, needs in self._planned[plan, product].items()
            if (why := lacking(needs, self._equipment, calibration))
        }
        return [
            say("The plan {plan} ends INCOMPLETE without {name}: {why}.", plan=plan, name=name, why=why)
            for name, why in reasons.items()
        ]

    def _holds_on_every_run(self) -> list[Hold]:
        faults = [self._store_writer.problem, *self._health.holds]
        mistakes = [self._recipes.problem, *(self._without_golden.values() if self._tests_nothing else ())]
        return [
            *self._dead_threads.holds,
            *self._conditions.holds(),
            *(Hold(words=why, cleared_by="engineer") for why in mistakes if why),
            *(Hold(words=why, cleared_by="itself") for why in faults if why),
        ]

    @property
    def _tests_nothing(self) -> bool:
        """One product without golden values does not stop the others."""
        return len(self._without_golden) == len(self._setup.products) * len(self._setup.fixture.nests)
