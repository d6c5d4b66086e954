"""What a serial's earlier runs mean for its next: its attempt, its plan, and any objection to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import takewhile

from station.line.cycle.retest_plan import plan_for_retest
from station.line.job import Job
from station.records.store.rows import Attempt
from station.records.store.standing import History, Standing, local_minute
from station.settings.setup import FULL_PLAN, Setup
from station.standard.errors import Refusal
from station.standard.record import Record, Verdict
from station.standard.words import Words, say


@dataclass(frozen=True)
class Ruling:
    job: Job
    objection: Words | None = None  # a supervisor may overrule it
    remark: Words | None = None


def rule(
    job: Job,
    history: History,
    record_of: Callable[[str], Record | None],
    setup: Setup,
    since_full: int,
    may_repeat: bool = False,
) -> Ruling:
    """With `may_repeat`, an earlier PASS is no objection."""
    if history.standing is Standing.SCRAPPED:
        raise Refusal("{serial} is scrapped. {why}", serial=job.serial, why=history.why[-1])
    rules, plan = setup.station.line, job.plan
    records = {each.id: record_of(each.id) for each in history.counted if not each.verdict.is_unfinished}
    # What it showed as another product was judged by other limits.
    others = {run_id for run_id, run in records.items() if run and run.product != job.product.name}
    verdicts = [each for each in history.counted if each.verdict.is_judged]
    judged = [each for each in verdicts if each.id not in others]
    failures = [(each, records[each.id]) for each in judged if each.verdict is Verdict.FAIL]
    since_regraded = takewhile(lambda each: each.id not in others, reversed(verdicts))
    passes = [each for each in since_regraded if each.verdict is Verdict.PASS]
    same_plans = {plan}
    if rules.full_every and plan == rules.plan:
        same_plans.add(FULL_PLAN)
        if not history.latest and not history.workshop and since_full + 1 >= rules.full_every:
            plan = FULL_PLAN
    if failures:
        same_plans.add(plan := plan_for_retest(job, failures, setup))
    ruled = replace(
        job,
        attempt=len(judged) + 1,
        plan=plan,
        earlier=tuple(run for run_id, run in records.items() if run and run_id not in others),
        may_reseat=len(records) - len(others) + 1 < rules.seatings,
        is_repaired=history.workshop is not None,
    )
    if history.standing is Standing.SUSPECT:
        return Ruling(ruled, remark=say("{serial} is suspect. {why}", serial=job.serial, why=history.why[-1]))
    duplicates = [each for each in passes if each.plan in same_plans and not may_repeat]
    return Ruling(ruled, _objection(job, duplicates, len(failures), rules.attempts), _remark(job, passes))


def _objection(job: Job, duplicates: list[Attempt], failures: int, attempts: int) -> Words | None:
    if failures >= attempts:
        return say(
            "{serial} has failed {count} times, and has no attempt left.", serial=job.serial, count=failures
        )
    if not duplicates:
        return None
    return say(
        "{serial} passed already, on {station} at {when}: its label may be a duplicate.",
        serial=job.serial,
        station=duplicates[0].station,
        when=local_minute(duplicates[0].started_at),
    )


def _remark(job: Job, passes: list[Attempt]) -> Words | None:
    if not passes:
        return None
    plan, when = passes[0].plan, local_minute(passes[0].started_at)
    return say("{serial} passed the plan {plan} at {when}.", serial=job.serial, plan=plan, when=when)
