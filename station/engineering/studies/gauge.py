"""The gauge study: every operator runs every part several times, and the nest is reopened for each."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import product
from textwrap import fill

from station.engineering.studies.gauge_advice import advice
from station.engineering.studies.runner import Runner, stored_runs
from station.records.store.reader import Filter
from station.reports import gauge
from station.reports.text import NOTHING, decimals_of, limits
from station.standard.errors import UserError
from station.standard.record import Record

_TRIES = 3
_ROW = "{:<18} {:<19} {:>11} {:<6} {:>5} {:>7} {:>7} {:>7} {:>6}  {}"
_NOTES = """
Each row is the quantity's worst point, by the ANOVA method. repeat, reprod and GRR are standard deviations.
%GRR is 6 GRR over the tolerance. With one limit, it is 3 GRR over the distance from the parts' mean to it.
A return loss is worked out in reflection, and given in the decibels that it has at its limit.
A part is left out of a point where any of its readings is missing, or is only a bound.
A screening plan often reads only a bound far from a limit: --plan full gives more values.
Below 10 % is good, and above 30 % is poor."""


@dataclass(frozen=True)
class Design:
    parts: list[str]
    operators: list[str]
    trials: int

    def __post_init__(self) -> None:
        if len(self.parts) < 2 or len(set(self.parts)) < len(self.parts):
            raise UserError("A gauge study needs two serials or more, each given once.")
        named = all(name.isprintable() and 0 < len(name) <= 64 for name in self.operators)
        if not named or len(set(self.operators)) < len(self.operators):
            raise UserError("Give each --operator once, with a name of 1 to 64 printable characters.")

    def order(self) -> Iterator[tuple[int, str, str]]:
        """Trial, operator and part. The parts are shuffled, so that a drift is not taken for a part."""
        chance, parts = random.Random(0), self.parts  # seeded, so that a study goes on in the same order
        for trial, operator in product(range(self.trials), self.operators):
            before = parts
            while parts == before:
                parts = chance.sample(parts, len(parts))
            for part in parts:
                yield trial, operator, part


def run_study(runner: Runner, design: Design, since: datetime | None) -> gauge.Cells:
    since = since or datetime.now(UTC)
    cells: dict[tuple[str, str], list[Record]] = {key: [] for key in product(design.parts, design.operators)}
    for run in stored_runs(runner.setup, Filter(since, kind=gauge.KIND, plan=runner.plan, nest=runner.nest)):
        cell = cells.get((run.serial, run.operator or ""))
        if cell is not None and len(cell) < design.trials and not run.verdict.is_unfinished:
            cell.append(run)
    steps = list(design.order())
    if any(len(cell) < design.trials for cell in cells.values()):
        runner.require_service()
        print("The station sees the nest open and close: do not scan the parts.")
        began = since.isoformat(timespec="milliseconds")
        print(f"To go on after a break, repeat the command with --since {began}")
    for number, (trial, operator, part) in enumerate(steps, 1):
        if len(cells[part, operator]) <= trial:
            cells[part, operator].append(_trial(runner, design, f"{number}/{len(steps)}", operator, part))
    return cells


def _trial(runner: Runner, design: Design, place: str, operator: str, part: str) -> Record:
    for _ in range(_TRIES):
        instruction = f"{place}  {operator}: open nest {runner.nest}, seat {part} anew, and close it."
        runner.reseat(part, instruction, 1 + design.parts.index(part))
        run = runner.run("gauge", part, operator)
        if not run.verdict.is_unfinished:
            return run
    raise UserError("{part} could not be measured. Mend the cause, and go on with --since.", part=part)


def table(cells: gauge.Cells, design: Design, runner: Runner) -> Iterator[str]:
    yield (
        f"Plan {runner.plan}, nest {runner.nest}: {len(design.parts)} parts × {len(design.operators)} "
        f"operators × {design.trials} trials" + (" (SIMULATED)" if runner.setup.station.simulated else "")
    )
    yield _ROW.format(
        "quantity", "point", "limits", "", "parts", "repeat", "reprod", "GRR", "%GRR", ""
    ).rstrip()
    results = gauge.study_results(cells)
    for name, result in results.items():
        yield _row(result) if result else f"{name:<18} left out: fewer than two parts gave more than a bound"
    yield _NOTES
    for result in results.values():
        if result and result.percent is not None and result.percent >= gauge.GOOD_PCT:
            yield ""
            yield from (fill(line, 110, subsequent_indent="  ") for line in advice(result, result.percent))


def _row(result: gauge.Result) -> str:
    point, spread, percent = result.point, result.spread, result.percent
    where = " ".join(filter(None, [f"{point.rf_mhz:g} MHz" if point.rf_mhz else None, point.point]))
    sigmas = (spread.repeatability, spread.reproducibility, spread.gauge)
    if percent is None:
        rating = "the parts' mean is outside the limit"
    else:
        rating = "good" if percent < gauge.GOOD_PCT else "poor" if percent > gauge.POOR_PCT else "marginal"
    return _ROW.format(
        point.name,
        where,
        limits(point.low, point.high),
        point.unit,
        result.parts,
        *(f"{sigma:.{decimals_of(point.name) + 1}f}" for sigma in sigmas),
        NOTHING if percent is None else f"{percent:.1f}",
        rating,
    )
