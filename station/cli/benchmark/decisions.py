"""Escapes and false rejects of the screen, on units that lie just beyond or just inside one limit."""

from collections.abc import Iterator
from itertools import cycle
from math import exp, lgamma, log
from pathlib import Path
from random import Random

from station.cli.benchmark.lots import TOLERANCES, Row, beside_limit, run_lot, serial
from station.cli.demo.stage import configured, running
from station.sim.units import Unit
from station.standard.record import Verdict

DISTANCE = (1.2, 2.5)  # from the limit, in tolerances
UNITS_A_BENCH = 250  # then another bench, with other hidden errors and its own calibration


def borderline_units(count: int, seed: int) -> Iterator[tuple[Unit, str, bool]]:
    """Each unit, its quantity, and whether it is bad. Every quantity takes its turn on both sides."""
    chance = Random(seed)
    cases = cycle([(name, bad) for name in TOLERANCES for bad in (True, False)])
    for number, (name, bad) in zip(range(count), cases, strict=False):
        beyond = chance.uniform(*DISTANCE) * TOLERANCES[name] * (1 if bad else -1)
        yield beside_limit(Unit(serial(number), seed=seed), name, beyond, chance), name, bad


def measure_decisions(folder: Path, seed: int, count: int) -> Iterator[Row]:
    cases = list(borderline_units(count, seed))
    verdicts: dict[str, Verdict] = {}
    for bench, first in enumerate(range(0, count, UNITS_A_BENCH)):
        configured(folder / str(bench))
        with running(folder / str(bench), seed + bench, instant=True) as stage:
            units = [unit for unit, _, _ in cases[first : first + UNITS_A_BENCH]]
            verdicts |= {run.serial: run.verdict for run in run_lot(stage, "screen", units)}
    bad = [(name, verdicts[unit.serial]) for unit, name, is_bad in cases if is_bad]
    good = [(name, verdicts[unit.serial]) for unit, name, is_bad in cases if not is_bad]
    escapes = [name for name, verdict in bad if verdict is Verdict.PASS]
    rejects = [name for name, verdict in good if verdict is not Verdict.PASS]
    unjudged = [name for name, verdict in bad + good if verdict not in (Verdict.PASS, Verdict.FAIL)]
    bound = upper_bound(len(escapes), len(bad))
    yield Row(
        f"Escapes among {len(bad)} barely bad units",
        f"{_counted(escapes)}; under {bound:.2%} at 95 % confidence",
        "none",
        not escapes,
    )
    share = len(rejects) / len(good)
    yield Row(
        f"Not passed among {len(good)} barely good units",
        f"{_counted(rejects)}; {share:.2%}",
        "at most 0.5 %",
        share <= 0.005,
    )
    yield Row("  neither PASS nor FAIL, of all", _counted(unjudged))


def upper_bound(events: int, trials: int, confidence: float = 0.95) -> float:
    """Clopper and Pearson's one-sided bound on a rate."""

    def at_most(rate: float) -> float:
        return sum(
            exp(
                lgamma(trials + 1)
                - lgamma(k + 1)
                - lgamma(trials - k + 1)
                + k * log(rate)
                + (trials - k) * log(1 - rate)
            )
            for k in range(events + 1)
        )

    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if at_most(middle) > 1 - confidence else (low, middle)
    return high


def _counted(names: list[str]) -> str:
    return f"{len(names)} ({', '.join(sorted(set(names)))})" if names else "0"
