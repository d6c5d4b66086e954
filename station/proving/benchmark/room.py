"""A lot during which interference in the room turns strong, and faint again, several times over."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, takewhile
from pathlib import Path
from statistics import median
from threading import Event, Thread
from typing import Any

from station.client.connection import Client
from station.proving.benchmark.benches import Benches
from station.proving.benchmark.lots import Case, Lot, Row, Run, Spell, counted, serial, stopped_lines
from station.proving.simulated_station import SimulatedStation
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.record import Verdict

# Each is clear of its limit on any fixture. A good one follows each bad one, so failures hold no line.
_GOOD: tuple[dict[str, Any], ...] = (
    {},
    {"conversion_gain": 23.5},
    {"conversion_gain": 23.5, "noise_figure": 1.9},
)
_BAD = (
    ("noise_figure", 3.2),
    ("conversion_gain", 19.0),
    ("noise_figure", 4.0),
    ("spurious", -61.0),
    ("image_rejection", 46.0),
)
_STRONG_AFTER_HOLD_S = 4.0  # time for a hold that lifts too early to show itself
_PATIENCE_S = 60.0
_POLL_S = 0.1


def measure_room(folder: Path, seeds: Sequence[int], spells: int, benches: Benches) -> Iterator[Row]:
    """In real time, which the transmitters keep."""
    lots = replace(benches, instant=False).side_by_side("room", partial(_work, spells), folder, seeds)
    yield benches.row(seeds)
    yield from room_rows(lots)
    yield from stopped_lines(lots)


def room_rows(lots: Sequence[Lot]) -> Iterator[Row]:
    runs = [run for lot in lots for run in lot.runs]
    exposed = [run for lot in lots for run in lot.runs if any(_overlap(run, each) for each in lot.spells)]
    yield Row("Runs", f"{len(runs)}, of which {len(exposed)} met the strong room")
    yield Row("  verdicts of those", counted([record.verdict.value for _, record in exposed]))
    for what, bad, wrong in (("FAIL of a good", False, Verdict.FAIL), ("PASS of a bad", True, Verdict.PASS)):
        found = [
            "+".join(record.failed_quantities) or case.placed
            for case, record in runs
            if case.bad is bad and record.verdict is wrong
        ]
        among = sum(case.bad is bad for case, _ in exposed)
        yield Row(f"{what} unit ({among} runs met it)", counted(found), "none", not found)
    spells = [spell for lot in lots for spell in lot.spells]
    for what, times_s in (
        ('Spells with a hold that says "interference"', [spell.held_after_s for spell in spells]),
        ("Returns to work without help", [spell.back_after_s for spell in spells]),
    ):
        met_s = [each for each in times_s if each is not None]
        took = f"; after {median(met_s):.1f} s, at most {max(met_s):.1f} s" if met_s else ""
        yield Row(what, f"{len(met_s)} of {len(spells)}{took}", "all", 0 < len(met_s) == len(spells))
    if words := next((spell.words for spell in spells if spell.words), None):
        yield Row("  one such hold", words)


def _overlap(run: Run, spell: Spell) -> bool:
    began = run.record.started_at.timestamp()
    return began < spell.ended_at and spell.began_at < began + run.record.duration_s


def _cases(lot: Lot) -> Iterator[Case]:
    for pair, (good, (name, value)) in enumerate(zip(cycle(_GOOD), cycle(_BAD)), lot.seed):
        unit = Unit(serial(2 * pair), seed=lot.seed, lo_mhz=lot.lo_mhz)
        yield Case(replace(unit, **good), bad=False)
        yield Case(replace(unit, serial=serial(2 * pair + 1), **{name: value}), name, bad=True)  # type: ignore[arg-type]


def _work(spells: int, simulated: SimulatedStation, lot: Lot) -> None:
    over = Event()
    transmitters = Thread(target=_transmit, args=(simulated.setup.folder, lot, spells, over), daemon=True)
    transmitters.start()
    try:
        lot.work(simulated, "screen", takewhile(lambda _: not over.is_set(), _cases(lot)))
    finally:
        over.set()
        transmitters.join()


def _transmit(folder: Path, lot: Lot, spells: int, over: Event) -> None:
    """Each spell begins at a random moment of the work, and outlasts its hold."""
    chance = random.Random(lot.seed)

    def seconds_until(condition: Callable[[], object]) -> float | None:
        began = time.monotonic()
        while not condition():
            if over.wait(_POLL_S) or time.monotonic() - began > _PATIENCE_S:
                return None
        return time.monotonic() - began

    def judged_since(moment: float) -> list[Run]:
        return [run for run in lot.runs if run.is_judged and run.record.started_at.timestamp() > moment]

    try:
        with Hands(folder) as hands, Client(folder) as client:

            def holds() -> list[str]:
                words = (str(hold.words) for hold in client.status().holds)
                return [each for each in words if "interference" in each.lower()]

            at_work = seconds_until(partial(judged_since, 0)) is not None
            while at_work and len(lot.spells) < spells:
                over.wait(chance.uniform(0, 2 * max(run.record.duration_s for run in lot.runs[-2:])))
                began_at = time.time()
                hands.room("strong")
                held_after_s, words = seconds_until(holds), next(iter(holds()), None)
                over.wait(_STRONG_AFTER_HOLD_S)
                hands.room("faint")
                ended_at = time.time()
                back_after_s = seconds_until(partial(judged_since, ended_at))
                lot.spells.append(Spell(began_at, ended_at, held_after_s, back_after_s, words))
                at_work = back_after_s is not None
    finally:
        over.set()
