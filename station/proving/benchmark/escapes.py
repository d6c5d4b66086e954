"""Escapes of the screen, among the bad units of the bench's own population. Each uses every attempt."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice
from math import inf
from pathlib import Path
from typing import NamedTuple

from station.proving.benchmark.benches import Benches
from station.proving.benchmark.decisions import upper_bound
from station.proving.benchmark.lots import (
    Case,
    Lot,
    Row,
    Run,
    by_unit,
    counted,
    share,
    stopped_lines,
    unjudged_runs,
)
from station.proving.benchmark.stated_uncertainty import stated_uncertainties
from station.proving.benchmark.truth import compare
from station.proving.simulated_station import SimulatedStation
from station.sim.downconverter import Downconverter
from station.sim.lots import population
from station.sim.model import Model
from station.sim.units import LIMITS, Unit
from station.standard.record import Verdict
from station.standard.table1 import QUANTITIES

MOST_US = 1.5
_MOST_PASSED = 0.005


class Escape(NamedTuple):
    """A bad unit that passed, at its worst point."""

    fault: str
    name: str
    beyond: float  # the truth's distance from the limit
    uncertainty: float
    source: str  # of the uncertainty

    @property
    def in_us(self) -> float:
        return self.beyond / self.uncertainty if self.uncertainty else inf

    def __str__(self) -> str:
        unit = QUANTITIES[self.name].unit
        return f"{self.in_us:.2f} U: {self.beyond:.3g} {unit} out, {self.source} U {self.uncertainty:.3g}"


def measure_escapes(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    unheld = replace(benches, holds_on_failures=False)
    lots = unheld.side_by_side("escapes", partial(_work, units_each), folder, seeds)
    yield benches.row(seeds)
    yield from escape_rows(lots)
    yield from stopped_lines(lots)


def bad_units(seed: int, model: Model) -> Iterator[Unit]:
    """The population without its good units, and without end."""
    for number in count(1):
        (unit,) = population(1, seed, number, model)
        if _may_be_bad(unit) and faults(unit):
            yield unit


def faults(unit: Unit) -> dict[str, float]:
    """Each quantity that is truly outside its limit, with its worst value."""
    truth = Downconverter(unit).truth()
    worst = {name: min((value for _, value in truth[name]), key=partial(_inside, name)) for name in LIMITS}
    return {name: value for name, value in worst.items() if _inside(name, value) < 0}


def escape_of(run: Run, usual: Mapping[str, float]) -> Escape:
    """U is the smaller of the stated one and the bench's usual one, so a wide U cannot hide an escape."""
    unit, escapes = run.case.unit, []
    compared = list(compare(unit, run.record.measurements))
    for name, worst in faults(unit).items():
        stated = [
            (each.uncertainty, "stated")
            for each in compared
            if each.point.name == name and each.true == worst and not each.point.bound
        ]
        uncertainty, source = min([*stated, (usual.get(name, 0.0), "usual")])
        fault = f"{unit.rough or 'smooth'} in {name}"
        escapes.append(Escape(fault, name, -_inside(name, worst), uncertainty, source))
    return max(escapes, key=lambda escape: escape.in_us)


def escape_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    runs = [run for lot in lots for run in lot.runs if run.case.bad]
    units = [its for its in by_unit(lots) if its[0].case.bad]
    judged = [its[-1] for its in units if any(run.is_judged for run in its)]
    escapes = [
        (escape_of(run, lot.usual_us), f"seed {lot.seed}, {run.case.unit.serial}")
        for lot in lots
        for run in _passed(lot.runs)
    ]
    far = [(escape, where) for escape, where in escapes if escape.in_us > MOST_US]
    near: dict[str, list[Escape]] = defaultdict(list)
    for escape, _ in escapes:
        if escape.in_us <= MOST_US:
            near[escape.fault].append(escape)
    narrow = sum(run.case.unit.rough is not None for run in judged)
    yield Row("Bad units judged", f"{len(judged)}, of which {narrow} have a narrow fault")
    yield share("Passed, however slightly out", len(escapes), len(judged), _MOST_PASSED)
    yield Row("Passed, though out by more than U", str(sum(escape.in_us > 1 for escape, _ in escapes)))
    yield Row(
        f"Passed, though out by more than {MOST_US:g} U",
        f"{len(far)}; under {upper_bound(len(far), len(judged)):.2%} at 95 % confidence",
        "none",
        bool(judged) and not far,
    )
    for escape, where in far:
        yield Row(f"  {escape.fault}", f"{escape}; {where}")
    yield Row("Passed, and nearer to the limit than that", str(len(escapes) - len(far)))
    for fault, alike in sorted(near.items()):
        yield Row(f"  {fault}", f"{len(alike)}; furthest {max(alike, key=lambda escape: escape.in_us)}")
    yield unjudged_runs(runs)
    never = {run.case.unit for run in runs} - {run.case.unit for run in judged}
    yield Row("Units that never got a verdict", counted([unit.rough or "smooth" for unit in never]))


def _work(how_many: int, simulated: SimulatedStation, lot: Lot) -> None:
    """The units on the limits come last, so that only a quantity that escaped costs a run."""
    units = islice(bad_units(lot.seed, simulated.model), how_many)
    cases = (Case(replace(unit, lo_mhz=lot.lo_mhz), bad=True) for unit in units)
    runs = lot.work(simulated, "screen", cases, retests=True)
    if escaped := {name for run in _passed(runs) for name in faults(run.case.unit)}:
        lot.usual_us = stated_uncertainties(simulated, lot, sorted(escaped))


def _passed(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if run.case.bad and run.record.verdict is Verdict.PASS]


def _inside(name: str, value: float) -> float:
    usual = getattr(Unit, name)
    return min(limit - value if limit > usual else value - limit for limit in LIMITS[name])


def _may_be_bad(unit: Unit) -> bool:
    """Spares most good units the cost of their truth. Each figure is its worst value, but for the gain."""
    swing_db = 2 * unit.gain_flatness
    return _inside("conversion_gain", unit.conversion_gain) < swing_db or any(
        _inside(name, getattr(unit, name)) < 0 for name in LIMITS
    )
