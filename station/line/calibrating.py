"""A nest's calibration from start to end, and the golden unit's values that go with it."""

from collections import defaultdict
from datetime import UTC, datetime
from statistics import fmean

from station.bench import routes
from station.bench.bench import Bench
from station.bench.calibrating import levels, network
from station.bench.calibrating.grid import Grid
from station.bench.calibrating.guide import Guide, WrongConnection, until_right
from station.bench.calibrating.imports import Imports
from station.bench.calibrating.receiver import noise_calibration
from station.bench.calibration import Accessories, Calibration
from station.bench.equipment import Equipment
from station.bench.path import SignalPath, Stopped
from station.bench.reach import Needs, lacking
from station.bench.self_check import bypass_loss_db
from station.line.sequence import Criteria
from station.line.trial import Trial
from station.methods.catalog import planned_points
from station.settings.product import Product
from station.settings.setup import GOLDEN_PLAN
from station.standard.display import printed, worst

_GOLDEN_RUNS = 3


def calibrate_nest(
    equipment: Equipment, nest: str, imports: Imports, room_k: float, kept: Accessories | None, guide: Guide
) -> Calibration:
    """The inserter and the pad are measured unless earlier figures for them are to be `kept`."""
    setup, path = equipment.setup, SignalPath(equipment, nest)
    through_db = setup.station.calibration.through_loss_db
    plans, products = setup.plans.values(), setup.products.values()
    grid = Grid.covering(
        (needs for plan in plans for product in products for needs in planned_points(plan, product).values()),
        equipment,
    )
    noise = standards = None
    with equipment.rig.power_locked():
        for each in setup.fixture.nests.values():
            equipment.supply.disarm(each.supply_channel)  # a welded relay must not put DC on a standard
        drive = until_right(guide, lambda: levels.drive_losses(path, grid, guide))
        output = until_right(
            guide, lambda: levels.output_loss(path, grid, drive["generator_1"], through_db, guide)
        )
        enr, route = imports.enr, imports.noise_route
        if enr and route and not lacking(Needs(noise_source=True), equipment):
            noise = until_right(guide, lambda: noise_calibration(path, grid, enr, route, room_k, guide))
        bypass_db = {role: round(bypass_loss_db(path, role), 3) for role in equipment.generator_roles}
        equipment.silence()
        if not lacking(Needs(network_analyzer=True), equipment):
            standards = until_right(guide, lambda: network.unit_plane(path, guide))
        guide.in_nest(nest, "nothing")
        accessories = kept or (network.accessories(path, guide) if standards else None)
        path.select(routes.DRIVE)
    return Calibration(
        nest=nest,
        made_at=datetime.now(UTC).replace(microsecond=0),
        simulated=setup.station.simulated,
        instruments=equipment.descriptions(),
        through_loss_db=through_db,
        drive=drive,
        output=output,
        bypass_db=bypass_db,
        leakage=imports.leakage,
        noise=noise,
        standards=standards,
        accessories=accessories,
    )


def with_golden_values(
    equipment: Equipment, calibration: Calibration, product: Product, room_k: float, guide: Guide
) -> Calibration:
    values = until_right(guide, lambda: _golden_values(equipment, calibration, product, room_k, guide))
    return calibration.model_copy(update={"golden": calibration.golden | {product.name: values}})


def _golden_values(
    equipment: Equipment, calibration: Calibration, product: Product, room_k: float, guide: Guide
) -> dict[str, float]:
    guide.golden_unit(calibration.nest, str(product.golden_serial), product.lo_mhz)
    values = defaultdict(list)
    for _ in guide.track(f"The golden unit of {product.name}", range(_GOLDEN_RUNS)):
        bench = Bench(SignalPath(equipment, calibration.nest), calibration, product, room_k)
        trial = Trial(bench, Criteria(product), equipment.setup.plans[GOLDEN_PLAN])
        try:
            trial.run()
        except Stopped:
            raise WrongConnection("The nest was opened during the golden unit's run.") from None
        if trial.sequence.failed:
            failure = worst(trial.sequence.results.values())
            raise WrongConnection(
                "The golden unit fails {name}, at {value} {unit}. Check the unit and its cables.",
                name=failure.name,
                value=printed(failure),
                unit=failure.unit,
            )
        for point, each in trial.sequence.results.items():
            if each.value is not None and not each.bound:
                values[str(point)].append(each.value)
    return {point: round(fmean(read), 4) for point, read in values.items() if len(read) == _GOLDEN_RUNS}
