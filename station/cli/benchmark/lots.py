"""Running a lot through the real daemon, and comparing what it read with what the units are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

from rich.console import Console
from rich.progress import Progress

from station.cli.demo.crew import Crew
from station.cli.demo.operator import Habits
from station.cli.demo.stage import Stage
from station.line.job import UNIT
from station.sim.downconverter import Downconverter
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Measurement, Record
from station.standard.table1 import CHANNELS_MHZ, QUANTITIES, TEST_FREQUENCIES_MHZ

# How close to the truth the station is to read a value near its limit.
TOLERANCES = {
    "lo_error": 0.3,
    "conversion_gain": 0.3,
    "noise_figure": 0.2,
    "gain_flatness": 0.1,
    "channel_flatness": 0.05,
    "phase_noise": 1.0,
    "compression_point": 0.3,
    "im3": 1.0,
    "image_rejection": 1.0,
    "if_rejection": 1.0,
    "harmonics": 1.5,
    "spurious": 1.5,
    "lo_leakage": 1.0,
    "output_return_loss": 0.5,
}


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = "-"
    met: bool = True


def run_lot(stage: Stage, plan: str, units: Sequence[Unit], swap_s: float = 0.0) -> list[Record]:
    """The production runs, without the golden unit's."""
    records: list[Record] = []
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(f"{len(units)} units, plan {plan}", total=len(units))

        def keep(record: Record) -> None:
            if record.kind == UNIT:
                records.append(record)
                progress.advance(task)

        crew = Crew(units, auto=True)
        with crew.at_work(stage.setup.folder, plan, Habits(stage.golden, swap_s=swap_s), keep):
            crew.done.wait()
    if crew.trouble:
        raise crew.trouble
    with Hands(stage.setup.folder) as hands:
        if damage := hands.damage():
            raise UserError("The benchmark damaged the simulated bench: {damage}", damage=damage[0])
    return records


def serial(number: int) -> str:
    return f"MD{30_000_000 + number}"


def beside_limit(unit: Unit, name: str, beyond: float, chance: Random) -> Unit:
    """The unit, with its worst point this far outside one of the quantity's limits; inside if negative."""
    limit = QUANTITIES[name].limit
    sides = [(side, sign) for side, sign in ((limit.low, -1), (limit.high, 1)) if side is not None]
    side, sign = chance.choice(sides)
    value = side + sign * beyond
    if name == "conversion_gain":  # the lot gives the gain at 2600 MHz, and not the worst
        gains_db = [db for _, db in Downconverter(unit).truth()[name]]
        value += unit.conversion_gain - (max(gains_db) if sign > 0 else min(gains_db))
    return replace(unit, **{name: value})  # type: ignore[arg-type]


def against_truth(unit: Unit, measurements: Sequence[Measurement]) -> Iterator[tuple[Measurement, float]]:
    """Each point of a whole check with its true value. Both come in the order of the standard."""
    for name, true in Downconverter(unit).truth().items():
        points = [point for point in measurements if point.name == name]
        if name == "channel_flatness":
            by_channel = dict(zip(CHANNELS_MHZ, TEST_FREQUENCIES_MHZ, strict=True))
            places = [by_channel[point.rf_mhz or 0] for point in points]
        else:
            places = [point.rf_mhz or 0 for point in points]
        if places != [mhz or 0 for mhz, _ in true]:
            raise ValueError(f"{name} was not measured at the standard's points")
        yield from zip(points, (value for _, value in true), strict=True)
