"""The plan for a unit that has failed. It must measure all that failed, and no less thoroughly."""

from station.line.job import Job
from station.methods.catalog import planned_points
from station.methods.coverage import covers, production_plans
from station.records.store.rows import Attempt
from station.settings.plan import Plan
from station.settings.product import Product
from station.settings.setup import Setup
from station.standard.errors import Refusal
from station.standard.record import Measurement, PointVerdict, Record
from station.standard.table1 import CONVERSION_GAIN, GAIN_FLATNESS, IF_FREQUENCY

Failure = tuple[Attempt, Record | None]  # a pruned run, or another station's, has no record here


def plan_for_retest(job: Job, failures: list[Failure], setup: Setup) -> str:
    """The chosen plan if it will do, and otherwise a production plan that covers it and will."""
    chosen, allowed = setup.plans[job.plan], production_plans(setup)

    def missed(plan: Plan) -> list[Attempt]:
        return [
            attempt
            for attempt, record in failures
            if not _may_replace(plan, setup.plans.get(attempt.plan, chosen), attempt, job.product)
            or (record and not _has_points(plan, _points_behind_failure(record), job.product))
        ]

    for name in (job.plan, *(attempt.plan for attempt, _ in failures if attempt.plan in allowed), *allowed):
        if covers(setup.plans[name], chosen, job.product) and not missed(setup.plans[name]):
            return name
    raise Refusal(
        "{serial} failed the plan {plan}, and no production plan here measures all that it failed.",
        serial=job.serial,
        plan=missed(chosen)[0].plan,
    )


def _may_replace(plan: Plan, failed: Plan, attempt: Attempt, product: Product) -> bool:
    """A quick look must not overrule the full method, nor a cold unit a warm one."""
    is_quicker = bool(plan.confirm_with) and not failed.confirm_with
    is_colder = plan.unit_warm_up_s < failed.unit_warm_up_s
    return not (is_quicker or is_colder) and covers(plan, failed, product, attempt.failed)


def _points_behind_failure(record: Record) -> list[Measurement]:
    """From the record, since its plan may have been changed or renamed."""
    failed = record.failed_quantities
    if IF_FREQUENCY.name in failed:  # any step may have met the silence
        return [point for point in record.measurements if point.name != IF_FREQUENCY.name]
    return [
        point
        for point in record.measurements
        if point.verdict is PointVerdict.FAIL
        or (point.name == CONVERSION_GAIN.name and GAIN_FLATNESS.name in failed)
    ]


def _has_points(plan: Plan, points: list[Measurement], product: Product) -> bool:
    planned = {(it.quantity.name, it.rf_mhz, it.label) for it in planned_points(plan, product)}
    return all((point.name, point.rf_mhz, point.point) in planned for point in points)
