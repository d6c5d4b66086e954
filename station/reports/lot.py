"""The lot report: yield, causes of failure, and each quantity's spread and drift."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from station.records.store.reader import Filter, Reader, counted
from station.records.units import Units
from station.reports import plots
from station.reports.analysis import analyse
from station.reports.other_limits import Limits
from station.reports.page import Language, render
from station.reports.repairs import with_repairs
from station.reports.standing import not_good
from station.reports.statistics import summarize
from station.standard.errors import UserError
from station.standard.record import Rule, Verdict


def lot_report(
    reader: Reader,
    wanted: Filter,
    language: Language,
    limits: Limits | None = None,
    units: Units | None = None,
) -> str:
    # Before the kind is narrowed, since a golden unit's runs help to compare stations.
    analysis = analyse(reader, counted(reader, wanted), limits, "station", "nest")
    wanted = replace(counted(reader, wanted), kind=wanted.kind or "unit")
    summary = summarize(reader.digests(wanted), reader)
    if not summary.runs:
        raise UserError("No production run matches. `station stats --by lot` lists the lots.")
    rules, endings = _rules_and_endings(reader, wanted)
    units = (units or Units([reader])).on(bool(wanted.simulated))
    summary = with_repairs(summary, units, reader, wanted)
    return render(
        "lot.html",
        language,
        wanted=wanted,
        conditions=[
            f"{name} = {value}"
            for name, value in vars(wanted).items()
            if value and name not in ("lot", "kind", "simulated")
        ],
        summary=summary,
        analysis=analysis,
        rules=rules,
        not_passed={
            serial: (endings[serial], standing)
            for serial, standing in not_good(units, {serial: end.verdict for serial, end in endings.items()})
        },
        line_problem=units.line_problem,
        plots=plots,
    )


class _Ending(NamedTuple):
    verdict: Verdict
    unproved: str | None
    failed: list[str]


def _rules_and_endings(reader: Reader, wanted: Filter) -> tuple[Counter[Rule | None], dict[str, _Ending]]:
    """How many runs each rule had, and each serial's latest PASS or FAIL, or failing that its latest run."""
    rules: Counter[Rule | None] = Counter()
    latest: dict[str, _Ending] = {}
    for run in reader.stored(wanted):  # a digest lacks the rule
        fields = run.fields()
        serial, verdict = fields["serial"], Verdict(fields["verdict"])
        rules[Rule(**fields["rule"]) if "rule" in fields else None] += 1
        if verdict.is_judged or serial not in latest or not latest[serial].verdict.is_judged:
            failed = run.failed_names() if verdict is Verdict.FAIL else []
            latest[serial] = _Ending(verdict, fields.get("unproved"), failed)
    return rules, latest
