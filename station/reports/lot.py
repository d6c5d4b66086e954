"""The lot report: yield, causes of failure, and each quantity's spread and drift."""

from dataclasses import replace

from station.records.store.reader import Filter, Reader, counted
from station.reports import plots
from station.reports.page import Language, render
from station.reports.statistics import summarize
from station.standard.errors import UserError
from station.standard.record import Verdict


def lot_report(reader: Reader, wanted: Filter, language: Language) -> str:
    wanted = replace(counted(reader, wanted), kind=wanted.kind or "unit")
    summary = summarize(reader.digests(wanted), reader)
    if not summary.runs:
        raise UserError("No production run matches. `station stats --by lot` lists the lots.")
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
        not_passed=_not_passed(reader, wanted),
        plots=plots,
    )


def _not_passed(reader: Reader, wanted: Filter) -> dict[str, tuple[Verdict, tuple[str, ...]]]:
    """Each serial that must not ship, with its latest PASS or FAIL, or failing that its latest run."""
    latest: dict[str, tuple[Verdict, tuple[str, ...]]] = {}
    for run in reader.digests(wanted):
        if run.verdict.is_judged or run.serial not in latest or not latest[run.serial][0].is_judged:
            latest[run.serial] = run.verdict, run.failed if run.verdict is Verdict.FAIL else ()
    return {serial: found for serial, found in latest.items() if found[0] is not Verdict.PASS}
