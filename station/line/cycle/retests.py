"""What a serial's earlier runs mean for its next: its attempt, its plan, and any objection to it."""

from collections.abc import Callable
from dataclasses import dataclass

from station.line.cycle.retest_plan import plan_for_retest
from station.line.job import Job
from station.records.store.rows import Attempt
from station.settings.setup import FULL_PLAN, Setup
from station.standard.record import Record, Verdict
from station.standard.words import Words, say


@dataclass(frozen=True)
class Ruling:
    attempt: int
    plan: str
    seatings: tuple[Record, ...]
    may_reseat: bool
    objection: Words | None = None  # a supervisor may overrule it
    remark: Words | None = None


def rule(
    job: Job,
    earlier: list[Attempt],
    record_of: Callable[[str], Record | None],
    setup: Setup,
    since_full: int,
    may_repeat: bool = False,
) -> Ruling:
    """With `may_repeat`, an earlier PASS is no objection."""
    rules, serial, plan = setup.station.line, job.serial, job.plan
    judged = [each for each in earlier if each.verdict.is_judged]
    records = {each.id: record_of(each.id) for each in earlier if not each.verdict.is_unfinished}
    passes = [each for each in judged if each.verdict is Verdict.PASS]
    failures = len(judged) - len(passes)
    same_plans = {plan}
    if rules.full_every and plan == rules.plan:
        same_plans.add(FULL_PLAN)
        if not judged and since_full + 1 >= rules.full_every:
            plan = FULL_PLAN
    if failures:
        plan = plan_for_retest(
            job, [(it, records[it.id]) for it in judged if it.verdict is Verdict.FAIL], setup
        )
        same_plans.add(plan)

    objection = remark = None
    for passed in passes:
        when = f"{passed.started_at.astimezone():%Y-%m-%d %H:%M}"
        if passed.plan in same_plans and not may_repeat:
            objection = say(
                "{serial} passed already, on {station} at {when}: its label may be a duplicate.",
                serial=serial,
                station=passed.station,
                when=when,
            )
        remark = say("{serial} passed the plan {plan} at {when}.", serial=serial, plan=passed.plan, when=when)
    if failures >= rules.attempts:
        objection = say(
            "{serial} has failed {count} times, and has no attempt left.", serial=serial, count=failures
        )
    seatings = tuple(run for run in records.values() if run and run.product == job.product.name)
    may_reseat = len(records) + 1 < rules.seatings
    return Ruling(len(judged) + 1, plan, seatings, may_reseat, objection, remark)
