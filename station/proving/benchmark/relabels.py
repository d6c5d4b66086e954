"""Whether a unit that has passed is known under another label, and an honest one is left alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

from station.line.fingerprints.recognition import KNOWN_UNITS
from station.proving.benchmark.benches import Benches
from station.proving.benchmark.decisions import upper_bound
from station.proving.benchmark.lots import Case, Lot, Row, Run, by_unit, counted, serial, stopped_lines
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.record import Verdict

_EVERY = 5  # honest units for each relabelled one
_GOLDEN_SHARE, _JUST_RUN_SHARE = 0.1, 0.4
_LEAST_CAUGHT, _MOST_QUESTIONED = 0.99, 1 / 2000


def measure_relabels(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    lots = benches.side_by_side("relabels", partial(_work, units_each), folder, seeds)
    yield benches.row(seeds)
    yield from relabel_rows(lots)
    yield from stopped_lines(lots)


def relabel_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    """A relabelled unit counts by its first run that would have passed. An honest one counts by all."""
    units = [checked for runs in by_unit(lots) if (checked := [run for run in runs if run.record.identity])]
    honest = [runs for runs in units if not runs[0].case.unit.scan]
    moved = {run.record.id for lot in lots for run in _in_another_nest(lot) if run.case.unit.scan}
    relabelled = [runs for runs in units if runs[0].case.unit.scan and runs[0].record.id not in moved]
    working = [runs for runs in relabelled if runs[0].record.identity == "checked"]
    caught = sum(first.case.unit.serial in first.record.matches for first, *_ in working)
    yield Row(
        "Relabelled units caught and rightly named, where the check said that it was working",
        f"{caught} of {len(working)}; {caught / max(len(working), 1):.1%}",
        f"at least {_LEAST_CAUGHT:.0%}",
        caught >= _LEAST_CAUGHT * len(working),
    )
    passed = sum(runs[-1].record.verdict is Verdict.PASS for runs in working)
    yield Row("  passed at some scan, of up to four", str(passed))
    for what, firsts in (("Relabelled", relabelled), ("Honest", honest)):
        for where, in_batch in (("in batches", True), ("outside batches", False)):
            said = [first.record.identity for first, *_ in firsts if bool(first.case.unit.batch) == in_batch]
            abstained = counted([each for each in said if each != "checked"])
            yield Row(f"{what} units {where} on which it abstained", f"{abstained} of {len(said)}")
    if elsewhere := sum(runs[0].record.id in moved for runs in units):
        yield Row("Relabelled units in another nest, where they are not known", str(elsewhere))
    questioned = sum(any(run.record.matches for run in runs) for runs in honest)
    yield Row(
        "Honest units questioned, from each folder's first on",
        f"{questioned} of {len(honest)}; under {upper_bound(questioned, len(honest)):.2%} at 95 % confidence",
        "at most 1 in 2,000",
        bool(honest) and questioned <= _MOST_QUESTIONED * len(honest),
    )


def _in_another_nest(lot: Lot) -> list[Run]:
    """Than the one in which the unit passed. The golden unit is known in each."""
    nests = {run.serial: run.nest for _, run in lot.runs if run.verdict is Verdict.PASS}
    return [run for run in lot.runs if nests.get(run.case.unit.serial, run.record.nest) != run.record.nest]


def _work(how_many: int, simulated: SimulatedStation, lot: Lot) -> None:
    lot.work(simulated, "screen", map(Case, _units(how_many, simulated, lot)))


def _units(how_many: int, simulated: SimulatedStation, lot: Lot) -> Iterator[Unit]:
    """A unit that has just been run is still partly warm. The others come from anywhere in the lot."""
    chance, labels = Random(lot.seed), map(serial, count())
    for number, unit in enumerate(population(how_many, lot.seed, model=simulated.model), 1):
        yield replace(unit, lo_mhz=lot.lo_mhz)
        passed = [case.unit for case, run in lot.runs if run.verdict is Verdict.PASS and not case.unit.scan]
        if passed and not number % _EVERY:
            draw = chance.random()
            again = passed[-1] if draw < _JUST_RUN_SHARE else chance.choice(passed[-KNOWN_UNITS:])
            if simulated.golden and draw > 1 - _GOLDEN_SHARE:
                again = simulated.golden
            yield replace(again, scan=f"{next(labels)}\r".encode())
