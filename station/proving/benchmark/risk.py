"""The estimates of wrong verdicts that `stats` gives, beside the truth."""

from collections.abc import Iterator, Sequence

from station.proving.benchmark.lots import Lot, Row
from station.reports.risk import Estimate, estimated
from station.standard.record import Verdict

_Found = list[tuple[Estimate | None, int]]  # each bench's estimate, and its true count


def risk_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    """Each bench is estimated alone, since its errors are its own."""
    bad: _Found = []
    good: _Found = []
    for lot in lots:
        latest = {run.record.serial: run for run in lot.runs if run.is_judged}.values()
        passed = [run for run in latest if run.record.verdict is Verdict.PASS]
        refused = [run for run in latest if run.record.verdict is Verdict.FAIL]
        risk = estimated(
            (it.record for it in passed), len(passed), (it.record for it in refused), len(refused)
        )
        bad.append((risk.bad_among_passed, sum(bool(run.case.bad) for run in passed)))
        good.append((risk.good_among_refused, sum(not run.case.bad for run in refused)))
    yield _row("Estimate of the passed units that are bad", bad)
    yield _row("Estimate of the refused units that are good", good)


def _row(what: str, found: _Found) -> Row:
    benches = [(estimate, true) for estimate, true in found if estimate]
    expected = sum(estimate.share * estimate.units for estimate, _ in benches)
    units = sum(estimate.units for estimate, _ in benches)
    held = sum(estimate.low <= true / estimate.units <= estimate.high for estimate, true in benches)
    return Row(
        what,
        f"{expected:.1f} of {units}; truly {sum(true for _, true in benches)}; "
        f"inside the interval on {held} of {len(benches)} benches",
    )
