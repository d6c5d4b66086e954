"""What the plans ask of the bench, and whether each nest's calibration still serves them."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from station.engineering.check.finding import Finding, miss, ok, skipped, warning
from station.line.service.calibrations import readable_calibration, verified_calibration
from station.line.service.conditions import CALIBRATION_WARNING, CLOCK_SLACK
from station.line.service.imported_files import changes
from station.line.service.table_reader import read_here
from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.imports import Imports
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import Needs, lacking, lacking_file, uncalibrated
from station.measuring.equipment.self_check import check_identities, check_own_path
from station.measuring.equipment.signal_path import SignalPath
from station.methods.catalog import planned_points
from station.sequencer.golden import lacks_golden_values, no_golden_values
from station.settings.plan import Plan
from station.settings.setup import GOLDEN_PLAN, Setup
from station.standard.errors import StationFault, UserError
from station.standard.reading import Point
from station.standard.words import Words

_AGAIN = "Run `station calibrate`."


def range_check(equipment: Equipment) -> Iterator[Finding]:
    """Whether the bench can measure each plan. A gap in the line's own is a miss: no unit could pass."""
    setup = equipment.setup
    nests = [_lacking_in(nest, equipment) for nest in setup.fixture.nests]
    for name, plan in setup.plans.items():
        gaps: dict[str, object] = {}
        for point, needs in _points(setup, plan):
            for lacks in nests:
                if why := lacks(needs):
                    gaps.setdefault(point.quantity.name, why)
        if not gaps:
            yield ok(f"plan {name}", "the bench reaches every point")
            continue
        listed = "; ".join(f"{quantity} ({why})" for quantity, why in gaps.items())
        in_use = name == setup.station.line.plan
        mend = "set line.plan in station.toml to a plan without them" if in_use else "use another plan"
        if name == GOLDEN_PLAN:
            mend = f"remove those steps from plans/{name}.toml: an INCOMPLETE golden run clears no hold"
        yield (miss if in_use else warning)(
            f"plan {name}", f"It ends INCOMPLETE without {listed}. Add what is lacking, or {mend}."
        )


def _lacking_in(nest: str, equipment: Equipment) -> Callable[[Needs], Words | None]:
    if calibration := readable_calibration(equipment.setup, nest):
        return lambda needs: lacking(needs, equipment, calibration)
    try:
        files = Imports.read(equipment.setup, nest).leakage
    except UserError:  # the check of the tables has named it
        return lambda needs: lacking(needs, equipment)
    return lambda needs: lacking(needs, equipment) or lacking_file(needs, equipment, files)


def calibrations(setup: Setup, equipment: Equipment | None) -> Iterator[Finding]:
    for nest in setup.fixture.nests:
        subject = f"calibration {nest}"
        try:
            calibration = verified_calibration(setup, nest)
        except UserError as error:
            yield miss(subject, f"{error} A new calibration replaces the file.")
            continue
        if calibration is None:
            yield warning(subject, "None has been made yet. When nothing is missed, run `station calibrate`.")
        elif calibration.simulated != setup.station.simulated:
            yield miss(
                subject,
                f"It was made on a {'simulated' if calibration.simulated else 'real'} bench. {_AGAIN}",
            )
        else:
            yield _age(subject, calibration, setup.station.calibration.valid_days)
            yield from _sources(subject, calibration, setup)
            if equipment:
                yield from _on_the_bench(subject, calibration, equipment)
            else:
                yield skipped(subject, "Its instruments, coverage and self-check need the bench.")


def _age(subject: str, calibration: Calibration, valid_days: int) -> Finding:
    now, expiry = datetime.now(UTC), calibration.expires_at(valid_days)
    made, until = calibration.made_at.astimezone().date(), expiry.astimezone().date()
    if now < calibration.made_at - CLOCK_SLACK:
        return miss(subject, f"The clock shows a time before it was made, on {made}. Set the date.")
    if now > expiry:
        return miss(subject, f"It expired on {until}. {_AGAIN}")
    if expiry - now < CALIBRATION_WARNING:
        return warning(subject, f"It expires on {until}. {_AGAIN}")
    return ok(subject, f"made on {made}, valid until {until}")


def _sources(subject: str, calibration: Calibration, setup: Setup) -> Iterator[Finding]:
    for name, product in setup.products.items() if GOLDEN_PLAN in setup.plans else ():
        if lacks_golden_values(setup, product, calibration):
            yield miss(subject, no_golden_values(product, calibration))
        elif (
            product.golden_serial
            and setup.station.line.fingerprints
            and name not in calibration.golden_fingerprints
        ):
            yield warning(
                subject,
                f"The golden unit of {name} has no fingerprint, so it could pass under another label. "
                "Run `station calibrate --golden-only`.",
            )
    if calibration.impurity is None:
        yield warning(
            subject,
            "It knows neither the bench's own spurs nor what each route carries, so tests may be slower, and "
            "wear may go unnoticed. " + _AGAIN,
        )
    for change in changes(setup, calibration, read_here):
        yield miss(subject, change)


def _on_the_bench(subject: str, calibration: Calibration, equipment: Equipment) -> Iterator[Finding]:
    setup = equipment.setup
    try:
        uncovered = {
            point.quantity.name: None
            for plan in setup.plans.values()
            for point, needs in _points(setup, plan)
            if uncalibrated(needs, calibration) and not lacking(needs, equipment)
        }
        if uncovered:
            yield miss(subject, f"It does not cover {', '.join(uncovered)}. {_AGAIN}")
        elif setup.plans:
            yield ok(subject, "it covers the plans")
        for role in setup.station.instruments:
            if role != "power_meter":  # which only calibrates, and may be exchanged
                check_identities(equipment, calibration, role)
        try:
            check_own_path(SignalPath(equipment, calibration.nest), calibration)
        finally:
            equipment.silence()
    except StationFault as fault:
        yield miss(subject, fault)
    else:
        yield ok(subject, "the instruments are the same, and the bypass reads as it did")


def _points(setup: Setup, plan: Plan) -> Iterator[tuple[Point, Needs]]:
    for product in setup.products.values():
        yield from planned_points(plan, product).items()
