"""`station calibrate`."""

from contextlib import ExitStack, closing
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.cli.signals import ending_on_signals


def calibrate(
    data: DataFolder = HERE,
    nest: Annotated[str | None, typer.Option(help="Default: every nest.")] = None,
    temperature: Annotated[
        float | None, typer.Option(min=0, max=50, help="The room's, in °C. Default: the sensor's, or 23.")
    ] = None,
    accessories: Annotated[
        bool, typer.Option("--accessories", help="Measure the inserter and the pad again (6.12, 6.13).")
    ] = False,
    golden_only: Annotated[
        bool, typer.Option("--golden-only", help="Only store the golden unit's values anew.")
    ] = False,
    by_hand: Annotated[
        bool, typer.Option("--by-hand", help="On the simulated bench, wait for `station hands` at each step.")
    ] = False,
) -> None:
    """Guide the fixture's calibration. Let the instruments warm up for 30 minutes first."""
    from rich.console import Console

    from station.engineering.calibrate.guides import Engineer, SimulatedEngineer
    from station.engineering.calibrate.procedure import calibrate_nests
    from station.line.service.ambient import read_sensor
    from station.line.service.conditions import ASSUMED_TEMPERATURE_C, ambient_k
    from station.settings.setup import load_setup
    from station.standard.record import Ambient

    setup = load_setup(data)
    nests = list(setup.fixture.nests) if nest is None else [setup.nest_named(nest)]
    sensor = setup.station.ambient.sensor
    room = (
        read_sensor(setup.folder / sensor)
        if sensor and temperature is None
        else Ambient(temperature_c=temperature)
    )
    console = Console(markup=False, highlight=False)
    if room.temperature_c is None:
        console.print(f"The room is taken to be at {ASSUMED_TEMPERATURE_C:g} °C. If not, give --temperature.")
    with ending_on_signals(), ExitStack() as stack:
        guide = Engineer(console)
        if setup.station.simulated and setup.station.pins.socket and not by_hand:
            from station.sim.hands import Hands

            guide = SimulatedEngineer(console, stack.enter_context(Hands(setup.folder)))
        work = calibrate_nests(setup, nests, guide, ambient_k(room), golden_only, accessories)
        for news in stack.enter_context(closing(work)):
            console.print(news, soft_wrap=True)
