"""Whether a unit that has passed is known under another label, and an honest one is left alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

from station.line.fingerprints.gallery import KNOWN_UNITS
from station.proving.benchmark.benches import Benches
from station.proving.benchmark.decisions import upper_bound
from station.proving.benchmark.lots import Case, Lot, Row, Run, serial, stopped_lines
from station.proving.simulated_station import SimulatedStation
from station.sim.lots import population
from station.sim.units import Unit
from station.standard.record import Verdict

_EVERY = 5  # honest units for each relabelled one
_GOLDEN_SHARE, _JUST_RUN_SHARE = 0.1, 0.4
_LEAST_CAUGHT, _MOST_QUESTIONED = 0.99, 1 / 5000


def measure_relabels(folder: Path, seeds: Sequence[int], units_each: int, benches: Benches) -> Iterator[Row]:
    lots = benches.side_by_side("relabels", partial(_work, units_each), folder, seeds)
    yield benches.row(seeds)
    yield from relabel_rows(lots)
    yield from stopped_lines(lots)


def relabel_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    """A unit counts by its first run that would have passed, since the operator scans it again."""
    firsts: dict[tuple[int, str], Run] = {}
    for lot in lots:
        for run in lot.runs:
            if run.record.verdict is Verdict.PASS or run.record.matches:
                firsts.setdefault((lot.seed, run.record.serial), run)
    relabelled = [run for run in firsts.values() if run.case.unit.scan]
    honest = [run for run in firsts.values() if not run.case.unit.scan]
    caught = sum(run.case.unit.serial in run.record.matches for run in relabelled)
    questioned = sum(bool(run.record.matches) for run in honest)
    passed = sum(
        bool(case.unit.scan) and run.verdict is Verdict.PASS for lot in lots for case, run in lot.runs
    )
    yield Row(
        "Relabelled units caught, and rightly named",
        f"{caught} of {len(relabelled)}; {caught / max(len(relabelled), 1):.1%}",
        f"at least {_LEAST_CAUGHT:.0%}",
        bool(relabelled) and caught >= _LEAST_CAUGHT * len(relabelled),
    )
    yield Row("  passed at some scan, of up to four", str(passed))
    yield Row(
        "Honest units questioned",
        f"{questioned} of {len(honest)}; under {upper_bound(questioned, len(honest)):.2%} at 95 % confidence",
        "at most 1 in 5,000",
        bool(honest) and questioned <= _MOST_QUESTIONED * len(honest),
    )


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
