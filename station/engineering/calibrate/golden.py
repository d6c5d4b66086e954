"""The golden unit's values: measuring them, and taking them in place of the old ones."""

from collections import defaultdict
from collections.abc import Generator
from dataclasses import dataclass
from statistics import fmean

from station.line.store_copies import store_for_a_command
from station.measuring.bench import Bench
from station.measuring.calibration.calibration import Calibration, GoldenUnit
from station.measuring.calibration.guide import Guide, WrongConnection
from station.measuring.calibration.levels import MATINGS
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.signal_path import SignalPath, Stopped
from station.measuring.learnt import Learnt
from station.sequencer.criteria import Criteria
from station.sequencer.decision import Results
from station.sequencer.golden import for_golden_run, windows_about
from station.sequencer.powered_unit import PoweredUnit
from station.sequencer.witnesses import witnesses_of
from station.settings.plan import Plan
from station.settings.product import Product
from station.settings.setup import GOLDEN_PLAN, Setup
from station.standard.display import printed, worst
from station.standard.errors import UserError
from station.standard.evidence import curves_of
from station.standard.fingerprint import Fingerprint, fingerprint_of, has_curves
from station.standard.record import PointVerdict

_MARKING_METHODS = (
    "supply", "return_loss", "frequency", "gain", "channel_flatness",
    "image_rejection", "if_rejection", "lo_leakage", "noise_figure", "phase_noise",
)  # fmt: skip


@dataclass(frozen=True)
class GoldenValues:
    means: dict[str, float]  # by point
    fingerprints: list[Fingerprint]
    witnesses: dict[str, float]
    uncertainties: dict[str, float]


def with_earlier_golden(calibration: Calibration, before: Calibration) -> Calibration:
    """They stand until new ones are taken, and the line asks for the golden unit meanwhile."""
    names = ("golden", "golden_fingerprints", "golden_units", "golden_cold_gain_db", "golden_witnesses")
    kept = {name: getattr(before, name) for name in names}
    return calibration.model_copy(update=kept | {"golden_carried_over": list(before.golden)})


def taking(
    new: GoldenValues, setup: Setup, calibration: Calibration, product: Product, guide: Guide
) -> Generator[str, None, Calibration]:
    """Yields each change. One beyond its tolerance may be the bench's, so somebody must answer for it."""
    old, beyond = _earlier_values(setup, calibration, product), []
    for point, window in windows_about(old, setup, product, calibration).items():
        was, now, unit = old[str(point)], new.means.get(str(point)), point.quantity.unit
        if now is None:
            continue
        change = f"{point}: {was:.2f} to {now:.2f} {unit} ({now - was:+.2f})"
        if window.clearance(now) < 0:
            beyond.append(change)
            change += f", beyond its tolerance of {window.clearance(was):.2f}"
        yield f"  {change}"
    serial, accepted_by = str(product.golden_serial), None
    if beyond:
        accepted_by = guide.who_accepts(serial)
        if not accepted_by:
            raise UserError(
                "The golden unit {serial} has moved beyond its tolerance, so its old values stay. Check the "
                "bench and the unit. If the change is right, accept it with --by NAME.",
                serial=serial,
            )
        with store_for_a_command(setup.folder) as store:
            detail = f"{serial} in nest {calibration.nest}: {'; '.join(beyond)}"
            store.audit("golden values accepted", accepted_by, detail)
    name = product.name
    known = GoldenUnit(serial=serial, accepted_by=accepted_by, uncertainties=new.uncertainties)
    return calibration.model_copy(
        update={
            "golden": calibration.golden | {name: new.means},
            "golden_fingerprints": calibration.golden_fingerprints | {name: new.fingerprints},
            "golden_witnesses": calibration.golden_witnesses | {name: new.witnesses},
            "golden_units": calibration.golden_units | {name: known},
            "golden_cold_gain_db": {name: product.cold.gain_db} | calibration.golden_cold_gain_db,
            "golden_carried_over": [each for each in calibration.golden_carried_over if each != name],
        }
    )


def _earlier_values(setup: Setup, calibration: Calibration, product: Product) -> dict[str, float]:
    """A renamed product's are under a name that no product has now."""

    def may_be_former(name: str) -> bool:
        unit = calibration.golden_units.get(name)
        return name not in setup.products and (unit is None or unit.serial == product.golden_serial)

    former = (values for name, values in reversed(calibration.golden.items()) if may_be_former(name))
    return calibration.golden.get(product.name) or next(former, {})


def measure_golden(
    equipment: Equipment, calibration: Calibration, product: Product, room_k: float, guide: Guide
) -> GoldenValues:
    def run(plan: Plan, product: Product) -> tuple[Results, Learnt]:
        bench = Bench(SignalPath(equipment, calibration.nest), calibration, product, room_k)
        powered_unit = PoweredUnit(bench, Criteria(product), plan)
        try:
            for _ in guide.track(f"The golden unit of {product.name}", [None]):
                powered_unit.run()
        except Stopped:
            raise WrongConnection("The nest was opened during the golden unit's run.") from None
        return powered_unit.sequence.results(), bench.learnt

    setup, fingerprints = equipment.setup, []
    values, witnesses, uncertainties = defaultdict(list), defaultdict(list), defaultdict(list)
    for _ in range(MATINGS):  # seated anew each time, as it will be on the line
        guide.golden_unit(calibration.nest, product)
        results, _ = run(setup.plans[GOLDEN_PLAN], for_golden_run(product, calibration))
        if failures := [it for it in results.values() if it.verdict is PointVerdict.FAIL and not it.marginal]:
            failure = worst(failures)
            raise WrongConnection(
                "The golden unit fails {name}, at {value} {unit}. Check the unit and its cables.",
                name=failure.name,
                value=printed(failure),
                unit=failure.unit,
            )
        for point, each in results.items():
            if each.value is not None and not each.bound:
                values[str(point)].append(each.value)
                uncertainties[str(point)].append(each.uncertainty or 0.0)
        # The line's own plan shows it as a production label would.
        results, learnt = run(_marks_plan(setup.plans[setup.station.line.plan]), product)
        fingerprints.append(fingerprint_of(results.values(), curves_of(results.values(), learnt.curves)))
        for name, db in witnesses_of(learnt, results.values()).items():
            witnesses[name].append(db)
    marks = list(filter(has_curves, fingerprints))
    return GoldenValues(_means(values), marks, _means(witnesses), _means(uncertainties))


def _means(values: dict[str, list[float]]) -> dict[str, float]:
    return {name: round(fmean(read), 4) for name, read in values.items() if len(read) == MATINGS}


def _marks_plan(plan: Plan) -> Plan:
    """The steps that give a fingerprint and the witnesses, at once and whatever their verdicts."""
    steps = [step for step in plan.steps if step.method in _MARKING_METHODS]
    return plan.model_copy(
        update={"steps": steps, "stop_on_failure": False, "confirm_with": None, "unit_warm_up_s": 0}
    )
