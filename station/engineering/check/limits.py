"""Whether any value could pass each limit, once its guard band is taken off."""

from collections.abc import Iterator
from math import hypot, inf

from station.engineering.check.finding import Finding, miss, ok
from station.line.service.calibrations import readable_calibration
from station.measuring.calibration import levels
from station.measuring.calibration.calibration import Calibration
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import lacking
from station.measuring.readings.uncertainty import Uncertainty, from_limit
from station.methods.catalog import planned_points
from station.methods.coverage import production_plans
from station.sequencer.criteria import Criteria
from station.settings.product import Product
from station.standard import table1
from station.standard.formulas import expanded
from station.standard.guard_band import guard
from station.standard.reading import Point, Reading
from station.standard.table1 import Quantity

_NEVER_NEGATIVE = (table1.GAIN_FLATNESS, table1.CHANNEL_FLATNESS, table1.NOISE_FIGURE)


def room_to_pass(equipment: Equipment) -> Iterator[Finding]:
    setup = equipment.setup
    plans = production_plans(setup)
    calibrations = [
        readable_calibration(setup, nest) or _best_calibration(equipment, nest)
        for nest in setup.fixture.nests
    ]
    for product in setup.products.values():
        measured = {
            point.quantity: None
            for plan in plans
            for point, needs in planned_points(setup.plans[plan], product).items()
            if not lacking(needs, equipment)
        }
        misses = []
        for calibration in calibrations:
            least = _least_uncertainties(equipment, calibration, product)
            for quantity in measured:
                if why := _no_room(quantity, least.get(quantity, 0.0), product):
                    misses.append(miss(f"limits {calibration.nest}", why))
        yield from misses or [ok("limits", f"each of {product.name} leaves room for its guard band")]


def _no_room(quantity: Quantity, uncertainty: float, product: Product) -> str | None:
    limit = product.limit(quantity)
    guard_band = guard(
        Reading(Point(quantity), 0.0, uncertainty), limit, Criteria(product).rule(Point(quantity))
    )
    low = -inf if limit.low is None else limit.low + guard_band
    high = inf if limit.high is None else limit.high - guard_band
    if max(low, 0.0 if quantity in _NEVER_NEGATIVE else -inf) < high:
        return None
    return (
        f"No value of {quantity.name} of {product.name} can pass: its uncertainty is {uncertainty:.2f} "
        f"{quantity.unit} or more, and its guard band {guard_band:.2f}. "
        "Use a padded fixture, or mend the limit."
    )


def _least_uncertainties(
    equipment: Equipment, calibration: Calibration, product: Product
) -> dict[Quantity, float]:
    """Of the quantities that may be hemmed in on both sides: what the bench adds to a noiseless reading."""
    known, sheet = Uncertainty(equipment, calibration, product), equipment.supply.sheet
    budget, conversion, middle_hz = known.budget, product.conversion, product.band.middle_hz

    def flatness_db(rfs_mhz: list[float]) -> float:
        rfs_hz = [mhz * 1e6 for mhz in rfs_mhz]
        return known.flatness_db(rfs_hz, conversion.if_of(rfs_hz[0]), [0.0] * len(rfs_hz), budget.reading_db)

    gain_db = known.transfer_db(middle_hz, conversion.if_of(middle_hz))
    steps_mhz = range(table1.CHANNEL_WIDTH_MHZ + 1)
    sigmas = {
        table1.LO_ERROR: budget.reference_ppm * product.lo_mhz / 1e3,
        table1.CONVERSION_GAIN: hypot(gain_db, product.cold.gain_spread_db),
        table1.NOISE_FIGURE: known.excess_noise_db(middle_hz),
        table1.GAIN_FLATNESS: flatness_db(list(product.band.sweep_mhz)),
        table1.CHANNEL_FLATNESS: max(
            flatness_db([edge + mhz for mhz in steps_mhz]) for edge in product.channels_mhz
        ),
        table1.COMPRESSION_POINT: hypot(known.input_db(middle_hz), known.linearity_db),
        table1.SUPPLY_CURRENT: budget.supply_ma or 1e3 * from_limit(sheet.current_offset_a),
    }
    return {quantity: expanded(sigma) for quantity, sigma in sigmas.items()}


def _best_calibration(equipment: Equipment, nest: str) -> Calibration:
    """As far as the uncertainty asks, for a nest that has none yet."""
    return Calibration.model_construct(  # type: ignore[call-arg]
        nest=nest,
        moves=levels.MOVES,
        matings=levels.MATINGS,
        through_corrected=equipment.has("network_analyzer"),
        through_loss_db=equipment.setup.station.calibration.through_loss_db,
    )
