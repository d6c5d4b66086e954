"""Rows 4, 20 and 21 of Table 1, judged from a product's chamber runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from statistics import fmean

from station.standard.decision import table1_verdict
from station.standard.display import printed, rule_words
from station.standard.guard_band import SIMPLE
from station.standard.record import Measurement, PointVerdict, Record, Rule, Verdict
from station.standard.table1 import (
    LO_ERROR,
    LO_STABILITY,
    OPERATING_HUMIDITY_PCT,
    OPERATING_TEMPERATURE_C,
    is_room_temperature,
)
from station.standard.words import Words, say

KIND = "type-test"
MONTH = timedelta(days=30)


class Outcome(StrEnum):
    VERIFIED = "verified"
    FAILED = "failed"
    NOT_VERIFIED = "not verified"


@dataclass(frozen=True)
class TypeTest:
    row: int
    outcome: Outcome
    evidence: tuple[Words, ...] = ()
    missing: tuple[Words, ...] = ()
    departure: Measurement | None = None  # row 4's worst so far


@dataclass(frozen=True)
class _Run:
    record: Record
    verdict: Verdict
    temperature_c: float
    humidity_pct: float | None

    @property
    def dated(self) -> bool:
        """Only a run whose date can be trusted verifies a row. Any run can fail one."""
        return self.record.simulated or self.record.clock_synced is True

    @property
    def proves(self) -> bool:
        return self.dated and self.verdict is Verdict.PASS

    @property
    def lo_errors_khz(self) -> list[float]:
        points = self.record.measurements
        return [point.value for point in points if point.name == LO_ERROR.name and point.value is not None]

    def described(self) -> Words:
        humidity = "" if self.humidity_pct is None else f", {self.humidity_pct:g} %"
        failed = say("failed as marginal") if self.record.unproved == "marginal" else say("failed")
        return say(
            "{serial} at {conditions} on {date}: {verdict} (plan {plan}, run {run})",
            serial=self.record.serial,
            conditions=f"{self.temperature_c:+g} °C{humidity}",
            date=self.record.started_at.astimezone().date(),
            verdict=say("passed") if self.verdict is Verdict.PASS else failed,
            plan=self.record.plan,
            run=self.record.id,
        )


def judge_type_tests(records: Iterable[Record], *, simulated: bool) -> dict[int, TypeTest]:
    """Rows 4, 20 and 21 from one product's records. Simulated and real runs are never mixed."""
    runs = [
        _Run(record, table1_verdict(record), record.chamber.temperature_c, record.chamber.humidity_pct)
        for record in sorted(records, key=lambda record: record.started_at)
        if record.kind == KIND and record.chamber and not record.verdict.is_unfinished
        if record.simulated == simulated
    ]
    return {test.row: test for test in (_lo_stability(runs), _humidity(runs), _temperature(runs))}


def _lo_stability(runs: Sequence[_Run]) -> TypeTest:
    """The product gets the result of a unit outside the limit, or else of the most complete study."""

    def rank(study: TypeTest) -> tuple[bool, int, float]:
        khz = abs(study.departure.value or 0.0) if study.departure else 0.0
        return LO_STABILITY.limit.clearance(khz) >= 0, len(study.missing), -khz

    return min(map(_lo_study, _of_each_unit([run for run in runs if run.lo_errors_khz])), key=rank)


def _lo_study(runs: Sequence[_Run]) -> TypeTest:
    dated = [run for run in runs if run.dated]
    first = next((run for run in dated if is_room_temperature(run.temperature_c)), None)
    missing = [
        say("An LO reading at {temperature} °C.", temperature=f"{extreme_c:+g}")
        for extreme_c in OPERATING_TEMPERATURE_C
        if not _reaching(dated, extreme_c)
    ]
    if first is None:
        missing.insert(0, say("An LO reading at 23 ± 5 °C, and another 30 days later."))
        return TypeTest(4, Outcome.NOT_VERIFIED, _undated(runs), tuple(missing))

    span = dated[-1].record.started_at - first.record.started_at
    if span < MONTH:
        due = (first.record.started_at + MONTH).astimezone()
        missing.append(say("An LO reading after {date}.", date=f"{due:%Y-%m-%d %H:%M}"))
    first_khz = fmean(first.lo_errors_khz)
    departures = [(khz - first_khz, run) for run in runs for khz in run.lo_errors_khz]
    worst_khz, worst_run = max(departures, key=lambda departure: abs(departure[0]))
    departure = _departure(worst_khz)
    evidence = [
        say(
            "{serial}: {runs} runs over {days} days, from {coldest} to {hottest} °C. "
            "The LO moved {departure} kHz at most, at {temperature} °C (run {run}).",
            serial=first.record.serial,
            runs=len(dated),
            days=span.days,
            coldest=f"{min(run.temperature_c for run in dated):+g}",
            hottest=f"{max(run.temperature_c for run in dated):+g}",
            departure=printed(departure),
            temperature=f"{worst_run.temperature_c:+g}",
            run=worst_run.record.id,
        )
    ]
    outcome = Outcome.VERIFIED if departure.verdict is PointVerdict.PASS else Outcome.FAILED
    if missing:
        if outcome is Outcome.FAILED:
            evidence.append(say("That is already outside ±30 kHz: this study cannot pass."))
        outcome = Outcome.NOT_VERIFIED
    return TypeTest(4, outcome, (*evidence, *_rules([SIMPLE]), *_undated(runs)), tuple(missing), departure)


def _departure(khz: float) -> Measurement:
    khz = round(khz, 9)  # so that the subtraction's last bit cannot fail a value on the limit
    limit = LO_STABILITY.limit
    return Measurement(
        row=LO_STABILITY.row,
        name=LO_STABILITY.name,
        value=khz,
        unit=LO_STABILITY.unit,
        low=limit.low,
        high=limit.high,
        verdict=PointVerdict.PASS if limit.clearance(khz) >= 0 else PointVerdict.FAIL,
    )


def _humidity(runs: Sequence[_Run]) -> TypeTest:
    humid = [run for run in runs if (run.humidity_pct or 0.0) >= OPERATING_HUMIDITY_PCT]
    passes = [run for run in humid if run.proves][-1:]
    missing = [] if passes else [say("A passing run at 95 % relative humidity.")]
    return _works(20, humid, passes, missing)


def _temperature(runs: Sequence[_Run]) -> TypeTest:
    def passes_of(unit: Sequence[_Run]) -> dict[float, _Run]:
        return {
            extreme_c: run
            for extreme_c in OPERATING_TEMPERATURE_C
            for run in _reaching(unit, extreme_c)
            if run.proves
        }

    stressed = [run for run in runs if not is_room_temperature(run.temperature_c)]
    passes = max(map(passes_of, _of_each_unit(stressed)), key=len)
    missing = [
        say("A passing run at {temperature} °C.", temperature=f"{extreme_c:+g}")
        for extreme_c in OPERATING_TEMPERATURE_C
        if extreme_c not in passes
    ]
    return _works(21, stressed, list(passes.values()), missing)


def _works(row: int, runs: Sequence[_Run], passes: list[_Run], missing: list[Words]) -> TypeTest:
    """A failure stands, whatever passes later: a row cannot be verified by trying again."""
    if failures := [run for run in runs if run.verdict is Verdict.FAIL]:
        return TypeTest(row, Outcome.FAILED, _described(failures + passes))
    evidence = (*_described(passes), *_undated(runs))
    return TypeTest(row, Outcome.NOT_VERIFIED if missing else Outcome.VERIFIED, evidence, tuple(missing))


def _described(runs: Sequence[_Run]) -> tuple[Words, ...]:
    return *(run.described() for run in runs), *_rules(run.record.rule for run in runs)


def _rules(rules: Iterable[Rule | None]) -> list[Words]:
    return [say("Decision rule: {rule}.", rule=rule_words(rule)) for rule in dict.fromkeys(rules)]


def _of_each_unit(runs: Sequence[_Run]) -> list[list[_Run]]:
    """Without runs, one empty study, which says what is missing."""
    by_serial: dict[str, list[_Run]] = {}
    for run in runs:
        by_serial.setdefault(run.record.serial, []).append(run)
    return list(by_serial.values()) or [[]]


def _reaching(runs: Sequence[_Run], extreme_c: float) -> list[_Run]:
    if extreme_c < 0:
        return [run for run in runs if run.temperature_c <= extreme_c]
    return [run for run in runs if run.temperature_c >= extreme_c]


def _undated(runs: Sequence[_Run]) -> tuple[Words, ...]:
    count = sum(not run.dated for run in runs)
    if not count:
        return ()
    return (say("Runs that verify nothing, since the clock was not synchronised: {count}.", count=count),)
