"""The golden unit's limits: a window about each value that the calibration has stored of it."""

from collections.abc import Mapping
from math import hypot, sqrt
from typing import get_args

from station.measuring.calibration.calibration import Calibration, Port
from station.measuring.equipment import routes
from station.measuring.equipment.mismatch import chain
from station.measuring.equipment.range_check import covers_band
from station.methods import route_survey
from station.methods.catalog import planned_points
from station.settings.product import Product
from station.settings.setup import GOLDEN_PLAN, Setup
from station.standard.formulas import DB_PER_RATIO, reflection
from station.standard.reading import Point
from station.standard.table1 import CONVERSION_GAIN, NOISE_FIGURE, OUTPUT_RETURN_LOSS, ROUTE, Limit
from station.standard.words import Words, say

_RESEATING_SIGMAS = 4.0  # a needless failure makes suspects of all the units since the last check
# For a product that gives none, whose golden unit would otherwise be compared with nothing.
_USUAL_TOLERANCES = {
    "lo_error": 2.0,
    "conversion_gain": 0.3,
    "noise_figure": 0.25,
    "compression_point": 0.5,
    "lo_leakage": 2.0,
    "output_return_loss": 1.0,
}


def golden_limits(setup: Setup, product: Product, calibration: Calibration) -> dict[Point, Limit]:
    """In place of Table 1's limits. One without a window keeps its limit, unless it was stored near that."""
    values, eased = calibration.golden.get(product.name, {}), {}
    uncertainties = _uncertainties(product, calibration)
    for point in planned_points(setup.plans[GOLDEN_PLAN], product):
        limit, value, reach = (
            product.limit(point.quantity),
            values.get(str(point)),
            uncertainties.get(str(point)),
        )
        if value is not None and reach and limit.clearance(value) < reach:
            low = None if limit.low is None else min(limit.low, round(value - reach, 4))
            eased[point] = Limit(
                low, None if limit.high is None else max(limit.high, round(value + reach, 4))
            )
    return eased | windows_about(values, setup, product, calibration)


def _uncertainties(product: Product, calibration: Calibration) -> Mapping[str, float]:
    unit = calibration.golden_units.get(product.name)
    return unit.uncertainties if unit else {}


def for_golden_run(product: Product, calibration: Calibration) -> Product:
    """It is known to be good, so it needs no guard band. It keeps the cold correction of its stored values,
    since another would pass for the bench's drift."""
    gain_db = calibration.golden_cold_gain_db.get(product.name, product.cold.gain_db)
    cold = product.cold.model_copy(update={"gain_db": gain_db})
    return product.model_copy(update={"cold": cold, "guard_band": 0.0})


def lacks_golden_values(setup: Setup, product: Product, calibration: Calibration) -> bool:
    """Whether the product names a golden unit for which this calibration has no values, or other points."""
    if not product.golden_serial:
        return False
    known, stored = calibration.golden_units.get(product.name), calibration.golden.get(product.name, {})
    planned = {str(point) for point in planned_points(setup.plans[GOLDEN_PLAN], product)}
    # A bound has no value either. But a quantity that both lacks one and has one to spare was moved.
    moved = _quantities(planned - stored.keys()) & _quantities(stored.keys() - planned)
    is_another = known is not None and known.serial != product.golden_serial
    return not stored or is_another or bool(moved)


def _quantities(points: set[str]) -> set[str]:
    return {point.split()[0] for point in points}


def no_golden_values(product: Product, calibration: Calibration) -> Words:
    if not covers_band(calibration, product):  # so the golden unit could not be measured alone
        return say(
            "The calibration does not cover {point} of {product}. Run `station calibrate`.",
            point=str(product.band),
            product=product.name,
        )
    return say(
        "The golden unit of {product} has no stored values in nest {nest}. "
        "Run `station calibrate --golden-only`.",
        product=product.name,
        nest=calibration.nest,
    )


def windows_about(
    values: Mapping[str, float], setup: Setup, product: Product, calibration: Calibration
) -> dict[Point, Limit]:
    """A window is never narrower than the unit's reseating explains, or a sound bench would be held."""
    tolerances, windows = product.golden_tolerances or _USUAL_TOLERANCES, {}
    uncertainties = _uncertainties(product, calibration)
    for point in planned_points(setup.plans[GOLDEN_PLAN], product):
        if (value := values.get(str(point))) is None:
            continue
        is_route = point.quantity is ROUTE
        surveyed_db = (
            route_survey.tolerance_db(point, uncertainties.get(str(point), 0.0)) if is_route else 0.0
        )
        if tolerance := max(tolerances.get(point.quantity.name, 0.0), surveyed_db):
            sigma = _reseating(point, value, setup, calibration.nest) * sqrt(1 + 1 / calibration.matings)
            width = max(tolerance, _RESEATING_SIGMAS * sigma)
            windows[point] = Limit(round(value - width, 4), round(value + width, 4))
    return windows


def _reseating(point: Point, value: float, setup: Setup, nest: str) -> float:
    """How a value scatters when the joints are made anew and the relays have moved."""
    budget = setup.station.uncertainty
    before, after = (
        chain(setup.fixture, budget, routes.DRIVE, f"{nest}.{side}", 1.0) for side in get_args(Port)
    )
    input_db = hypot(budget.n_mating_db, budget.relay_db * sqrt(before.relays))
    output_db = hypot(budget.f_mating_db, budget.relay_db * sqrt(after.relays))
    if point.quantity is OUTPUT_RETURN_LOSS:
        return hypot(2 * DB_PER_RATIO * budget.f_mating_reflection / reflection(value), 2 * output_db)
    return {CONVERSION_GAIN: hypot(input_db, output_db), NOISE_FIGURE: input_db}.get(point.quantity, 0.0)
