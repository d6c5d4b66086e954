"""Escapes and false rejects of the screen, on units that lie just beyond or just inside one limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from math import ceil, exp, lgamma, log
from pathlib import Path
from random import Random

from station.proving.benchmark.benches import LOS_MHZ, Benches
from station.proving.benchmark.lots import (
    TOLERANCES,
    Case,
    Lot,
    Row,
    Run,
    by_unit,
    counted,
    product_of,
    serial,
    share,
    stopped_lines,
    unjudged_runs,
)
from station.proving.benchmark.placing import beside, room_inside, sides
from station.proving.benchmark.stated_uncertainty import stated_uncertainties
from station.proving.simulated_station import SimulatedStation
from station.settings.product import Product
from station.sim.model import REFERENCE
from station.sim.units import Unit
from station.standard.record import Verdict
from station.standard.table1 import QUANTITIES

DISTANCE = (1.2, 2.5)  # from the limit on the reference bench, in tolerances
DISTANCE_IN_U = (1.5, 3.0)  # on any other
_NEAR_IN_U, _MOST_NEAR_PASSED = (0.05, 0.5), 0.03
_CONFIDENCE = 0.95


def borderline_cases(
    count: int,
    seed: int,
    steps: Mapping[str, float] = TOLERANCES,
    distance: tuple[float, float] = DISTANCE,
    product: Product | None = None,
) -> Iterator[Case]:
    """Every quantity takes its turn on both sides, so no run of failures holds the line."""
    chance = Random(seed)
    turns = cycle([(name, bad) for name in chance.sample(list(steps), len(steps)) for bad in (True, False)])
    for number, (name, bad) in zip(range(count), turns, strict=False):
        limit = product.limit(QUANTITIES[name]) if product else QUANTITIES[name].limit
        least, most = (times * steps[name] for times in distance)
        room = float("inf") if bad else room_inside(name, limit)
        away = chance.uniform(min(least, room), min(most, room))
        unit = Unit(serial(number), seed=seed, lo_mhz=product.lo_mhz if product else Unit.lo_mhz)
        unit = beside(unit, name, chance.choice(sides(limit)), away if bad else -away)
        yield Case(unit, name, bad, too_near=room < least)


def measure_decisions(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    in_u = benches.model != REFERENCE
    work = partial(_work, 2 * ceil(units_each / 2), in_u)
    part = "moved" if benches.model.moved_by else "decisions"
    lots = benches.side_by_side(part, work, folder, seeds, LOS_MHZ if in_u else LOS_MHZ[:1])
    yield benches.row(seeds)
    runs = [run for lot in lots for run in lot.runs if run.case.bad is not None]
    yield from decision_rows(runs, 0 if benches.model.moved_by else 0.005)
    yield from stopped_lines(lots)


def measure_near_misses(
    folder: Path, seeds: Sequence[int], units_each: int, benches: Benches
) -> Iterator[Row]:
    unheld = replace(benches, holds_on_failures=False)
    lots = unheld.side_by_side("near", partial(_work_near_misses, units_each), folder, seeds)
    yield benches.row(seeds)
    units = [runs for runs in by_unit(lots) if runs[0].case.bad]
    passed = [runs for runs in units if runs[-1].record.verdict is Verdict.PASS]
    low, high = _NEAR_IN_U
    yield share(
        f"Passed, of the units out by {low:g} to {high:g} U", len(passed), len(units), _MOST_NEAR_PASSED
    )
    yield Row("  at the first seating", counted([runs[0].case.placed for runs in passed if len(runs) == 1]))
    yield Row("  at a later one", counted([runs[0].case.placed for runs in passed if len(runs) > 1]))
    yield unjudged_runs([run for runs in units for run in runs])
    yield from stopped_lines(lots)


def _work_near_misses(count: int, simulated: SimulatedStation, lot: Lot) -> None:
    """Each uses every seating and attempt."""
    cases = borderline_cases(
        2 * count, lot.seed, stated_uncertainties(simulated, lot), _NEAR_IN_U, product_of(simulated)
    )
    lot.work(simulated, "screen", (case for case in cases if case.bad), retests=True)


def decision_rows(runs: Sequence[Run], most_failed: float) -> Iterator[Row]:
    """A unit that was scanned again after an ERROR has one verdict, and each of its runs counts."""
    bad, good = ([run for run in runs if run.is_judged and run.case.bad is side] for side in (True, False))
    escapes = [case.placed for case, record in bad if record.verdict is Verdict.PASS]
    yield Row(
        f"Escapes among {len(bad)} barely bad units",
        f"{counted(escapes)}; under {upper_bound(len(escapes), len(bad)):.2%} at 95 % confidence",
        "none",
        bool(bad) and not escapes,
    )
    yield Row("  failed, but only on another quantity", counted(_failed_elsewhere(bad)))
    failed = [run for run in good if run.record.verdict is Verdict.FAIL]
    yield Row(
        f"Failed among {len(good)} barely good units",
        f"{len(failed)}; {len(failed) / max(len(good), 1):.2%}",
        f"at most {most_failed * 100:g} %" if most_failed else "none",
        bool(good) and len(failed) <= most_failed * len(good),
    )
    own = [case.placed for case, record in failed if case.placed in record.failed_quantities]
    yield Row("  on the quantity near its limit", counted(own))
    yield Row("  only on another quantity", counted(_failed_elsewhere(failed)))
    if too_near := [case.placed for case, _ in good if case.too_near]:
        lost = sum(case.too_near for case, _ in failed)
        yield Row(
            "  no unit can be so far inside; the best possible stood in",
            f"{counted(too_near)}; {lost} failed",
        )
    yield unjudged_runs(runs)


def _failed_elsewhere(runs: Sequence[Run]) -> list[str]:
    return [
        "+".join(record.failed_quantities)
        for case, record in runs
        if record.verdict is Verdict.FAIL and case.placed not in record.failed_quantities
    ]


def _work(count: int, in_u: bool, simulated: SimulatedStation, lot: Lot) -> None:
    steps, distance = (
        (stated_uncertainties(simulated, lot), DISTANCE_IN_U) if in_u else (TOLERANCES, DISTANCE)
    )
    lot.work(simulated, "screen", borderline_cases(count, lot.seed, steps, distance, product_of(simulated)))


def upper_bound(events: int, trials: int) -> float:
    """Clopper and Pearson's one-sided bound on a rate."""

    def at_most(rate: float) -> float:
        total = 0.0
        for k in range(events + 1):
            log_ways = lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1)
            total += exp(log_ways + k * log(rate) + (trials - k) * log(1 - rate))
        return total

    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if at_most(middle) > 1 - _CONFIDENCE else (low, middle)
    return high
