"""The Pareto by cause: why units were repaired or scrapped, and what they had failed."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from station.records.store.filter import EVERYTHING, Filter
from station.records.store.reader import Reader
from station.records.store.rows import causes_of, names_in
from station.records.store.standing import Decision, History
from station.records.store.unit_queries import Placed
from station.records.units import Units
from station.standard.summary import RepairCause, Summary


class Repair(NamedTuple):
    """Or a scrap."""

    decision: Decision
    run: Placed  # the one that led to it
    key: str  # the same for causes that differ only in case, width or spacing


def with_repairs(summary: Summary, units: Units, reader: Reader, wanted: Filter) -> Summary:
    """The summary is of the reader's wanted runs."""
    decided = units.on(bool(wanted.simulated)).decided("repair", "scrap")
    return replace(summary, repairs=by_cause(repairs_among((each for _, each in decided), reader, wanted)))


def repairs_among(histories: Iterable[History], reader: Reader, wanted: Filter = EVERYTHING) -> list[Repair]:
    """Those that a wanted run led to. A scrap that was taken back is none."""
    decided = [
        (decision, _led_to(decision, history))
        for history in histories
        for decision in history.decisions
        if decision.action == "repair" or decision is history.workshop
    ]
    runs = {run.id: run for run in reader.placed(wanted, [run_id for _, run_id in decided])}
    return [Repair(each, runs[run_id], _key(each.reason)) for each, run_id in decided if run_id in runs]


def by_cause(repairs: Iterable[Repair]) -> tuple[RepairCause, ...]:
    """Commonest first. A unit counts once under each cause."""
    alike: dict[tuple[str, str], dict[str, Repair]] = {}
    for each in repairs:
        alike.setdefault((each.decision.action, each.key), {}).setdefault(each.run.serial, each)
    causes = (_cause(list(units.values())) for units in alike.values())
    return tuple(sorted(causes, key=lambda each: (-each.units, each.action, each.cause)))


def _cause(repairs: list[Repair]) -> RepairCause:
    [(spelling, _)] = Counter(each.decision.reason for each in repairs).most_common(1)
    failed = Counter(name for _, run, _ in repairs for name in causes_of(run.verdict, names_in(run.failed)))
    return RepairCause(repairs[0].decision.action, spelling, len(repairs), dict(failed.most_common()))


def _led_to(decision: Decision, history: History) -> str:
    """The id of the unit's last PASS or FAIL before it, or else of the run that it names."""
    judged = None
    for run in history.runs:
        judged = run.id if run.verdict.is_judged else judged
        if run.id == decision.run:
            return judged or run.id
    return decision.run


def _key(cause: str) -> str:
    return "".join(unicodedata.normalize("NFKC", cause).casefold().split())
