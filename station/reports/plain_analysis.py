"""Risk, other limits and the comparison of stations, as paragraphs for a terminal of 80 columns."""

from collections.abc import Iterator

from station.reports.analysis import Analysis
from station.reports.comparison import FEWEST_PAIRS, Comparison
from station.reports.other_limits import WhatIf
from station.reports.risk import Estimate, Risk
from station.reports.text import decimals_of, limits, number, percent, printable, signed, small_percent

_BASES = {"serials": "the same serials", "lots": "the same lots", "days": "the same days, lots unknown"}


def paragraphs(analysis: Analysis) -> Iterator[Iterator[str]]:
    yield from map(_comparison, analysis.comparisons)
    if analysis.what_if:
        yield _what_if(analysis.what_if)
    if analysis.risk.bad_among_passed or analysis.risk.good_among_refused:
        yield _risk(analysis.risk)


def _risk(risk: Risk) -> Iterator[str]:
    yield "Wrong verdicts, estimated from the uncertainties (95 % interval)"
    yield from _estimate("Passed, but bad", risk.bad_among_passed)
    yield from _estimate("Refused, but good", risk.good_among_refused)
    yield f"Not covered: rows {', '.join(map(str, risk.rows_not_covered))} of Table 1,"
    yield "and what lies between the plan's points. A bound that passed counts as good."


def _estimate(title: str, estimate: Estimate | None) -> Iterator[str]:
    if estimate:
        share, low, high = map(small_percent, (estimate.share, estimate.low, estimate.high))
        sample = f"; sample {estimate.read}" if estimate.read < estimate.units else ""
        yield f"{title:<18}{share} of {estimate.units}  ({low} to {high}{sample})"


def _what_if(found: WhatIf) -> Iterator[str]:
    for name, limit in found.limits.items():
        yield f"With {printable(name)} {limits(limit.low, limit.high)}"
    yield f"First pass was    {percent(found.yield_before)}  ({found.passed_before})"
    at_most = f" to {percent(found.yield_most)}" if found.yield_most > found.yield_least else ""
    by_values = f"{found.passed} pass by their stored values"
    yield f"Would have been   {percent(found.yield_least)}{at_most}  ({by_values})"
    for count, why in (
        (found.near, "just short; would have been measured or seated again"),
        (found.bound, "only a bound was read"),
        (found.stopped, "stopped at the first fault"),
    ):
        if count:
            yield f"Cannot tell       {count}  ({why})"


def _comparison(comparison: Comparison) -> Iterator[str]:
    title = f"{printable(comparison.first)} less {printable(comparison.second)}"
    if not comparison.quantities:
        yield f"{title}: not compared"
        yield f"Each needs {FEWEST_PAIRS} runs of the same lots or serials, such as a golden unit."
        return
    differing = sum(each.differs for each in comparison.quantities)
    yield f"{title}: {differing or 'none'} of {len(comparison.quantities)} quantities shown to differ"
    for each in comparison.shown:
        decimals = decimals_of(each.name)
        low, difference, high = (signed(it, decimals) for it in (each.low, each.difference, each.high))
        yield (
            f"{'DIFFER' if each.differs else '':<8}{each.name} {difference} {each.unit} ({low} to {high}); "
            f"±{number(each.allowed, decimals)} allowed"
        )
        of = f"{printable(each.product)}, {printable(each.plan)}"
        yield f"{'':<8}{each.pairs} pairs of runs of {_BASES[each.basis]} ({of})"
