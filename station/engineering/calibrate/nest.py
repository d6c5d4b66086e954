"""A nest's calibration from start to end."""

from datetime import UTC, datetime
from functools import partial

import numpy as np

from station.instruments.roles import Complexes
from station.measuring.bench import QUICK_LEVEL
from station.measuring.calibration import levels, network
from station.measuring.calibration.analyzer import analyzer_errors
from station.measuring.calibration.calibration import Accessories, Calibration, NoiseCalibration, Standards
from station.measuring.calibration.grid import Grid
from station.measuring.calibration.guide import Guide, WrongConnection, until_right
from station.measuring.calibration.imports import Imports
from station.measuring.calibration.impurity import Measured, impurity_of
from station.measuring.calibration.receiver import noise_calibration
from station.measuring.calibration.through import without_ripple
from station.measuring.calibration.too_impure import require_pure
from station.measuring.equipment import routes
from station.measuring.equipment.crosstalk import isolation_db
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import Needs, lacking
from station.measuring.equipment.self_check import bypass_loss_db, mean_over_moves
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.equipment.suited import suited
from station.measuring.interference.room import Interference, Signal
from station.measuring.interference.survey import Survey, require_quiet
from station.methods.catalog import planned_points
from station.standard.curve import Curve

_CROSSTALK_DBM = 0.0


def survey_room(equipment: Equipment, nest: str, guide: Guide) -> list[Signal]:
    """Check for interference first, since it would spoil the calibration."""
    return until_right(guide, lambda: _quiet(Survey(SignalPath(equipment, nest), None).whole()))


def _quiet(signals: list[Signal]) -> list[Signal]:
    try:
        require_quiet(signals)
    except Interference as interference:
        raise WrongConnection("{why}", why=interference.words) from None
    return signals


def _measured(equipment: Equipment) -> Measured:
    setup = equipment.setup
    return [
        (product, {at: it for at, it in planned_points(plan, product).items() if not lacking(it, equipment)})
        for plan in setup.plans.values()
        for product in setup.products.values()
    ]


def calibrate_nest(
    equipment: Equipment, nest: str, imports: Imports, room_k: float, kept: Accessories | None, guide: Guide
) -> Calibration:
    """The inserter and the pad are measured unless earlier figures for them are to be `kept`."""
    setup, path = equipment.setup, SignalPath(equipment, nest)
    through_db, spot_hz = setup.station.calibration.through_loss_db, setup.spot_mhz * 1e6
    plans, measured = setup.plans.values(), _measured(equipment)
    grid = Grid.covering((needs for _, points in measured for needs in points.values()), equipment)
    noise = standards = corrected = None
    narrower: list[Standards] = []
    has_network = not lacking(Needs(network_analyzer=True), equipment)
    throughs: list[Complexes] = []

    def across_through() -> Curve:
        def reflect() -> None:
            if has_network:
                throughs.append(network.reflection(path, grid.network_mhz[0]))

        throughs.clear()
        return levels.output_loss(path, grid, drive["generator_1"], through_db, guide, reflect)

    def in_a_quiet_room(enr: Curve, route: Curve) -> NoiseCalibration:
        """Interference during the work would later be subtracted from every unit's noise."""
        receiver = noise_calibration(path, grid, enr, route, room_k, guide)
        _quiet(Survey(path, None).broad())
        return receiver

    with equipment.fixture_io.power_locked():
        for each in setup.fixture.nests.values():
            equipment.supply.disarm(each.supply_channel)  # a welded relay must not put DC on a standard
        drive = until_right(guide, lambda: levels.drive_losses(path, grid, guide))
        output = until_right(guide, across_through)
        steps = [suited(step, equipment) for plan in plans for step in plan.steps]
        receivers = [QUICK_LEVEL, *(each for step in steps for each in step.receivers.values())]
        analyzer = until_right(
            guide, lambda: analyzer_errors(path, grid, drive["generator_1"], output, receivers, guide)
        )
        enr, route = imports.enr, imports.noise_route
        if enr and route and not lacking(Needs(noise_source=True), equipment):
            noise = until_right(guide, lambda: in_a_quiet_room(enr, route))
        bypass_db = {
            role: round(
                mean_over_moves(
                    path, routes.BYPASS, partial(bypass_loss_db, path, role, spot_hz), levels.MOVES
                ),
                3,
            )
            for role in equipment.generator_roles
        }
        isolation = isolation_db(path, spot_hz, _CROSSTALK_DBM)
        equipment.silence()
        impurity = impurity_of(path, measured, drive["generator_1"], bypass_db["generator_1"], guide)
        for product, points in measured:
            require_pure(impurity, product, {at.quantity for at in points}, output, setup.station.uncertainty)
        if has_network:
            standards, *narrower = until_right(
                guide, lambda: network.unit_plane(path, grid.network_mhz, guide)
            )
            corrected = without_ripple(output, standards, np.mean(throughs, axis=0))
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
        output=corrected or output,
        bypass_db=bypass_db,
        spot_mhz=setup.spot_mhz,
        isolation_db=isolation,
        moves=levels.MOVES,
        matings=levels.MATINGS,
        through_corrected=corrected is not None,
        analyzer=analyzer,
        leakage=imports.leakage,
        digests=imports.digests,
        impurity=impurity,
        noise=noise,
        standards=standards,
        narrower_standards=narrower,
        accessories=accessories,
    )
