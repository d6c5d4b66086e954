"""`station characterize`."""

from contextlib import ExitStack
from datetime import date
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.cli.signals import ending_on_signals
from station.standard.errors import UserError


def characterize(
    data: DataFolder = HERE,
    product: Annotated[str | None, typer.Option(help="Its name. Needed if there are several.")] = None,
    nest: Annotated[str | None, typer.Option(help="Needed if there are several.")] = None,
    units: Annotated[int, typer.Option(min=3, max=100, help="How many good, cold units.")] = 5,
    watch: Annotated[
        float | None,
        typer.Option(
            min=1,
            max=3600,
            metavar="SECONDS",
            help="How long each unit is watched. Default: until its gain is level, 10 minutes at most.",
        ),
    ] = None,
    match_dbm: Annotated[
        float, typer.Option(min=-60, max=-20, help="The network analyzer's level at the unit's input.")
    ] = -30,
    by_hand: Annotated[
        bool, typer.Option("--by-hand", help="On the simulated bench, wait for `station hands` at each step.")
    ] = False,
) -> None:
    """Learn a product's warm-up and input match from a few cold units, and print its file's lines."""
    from rich.console import Console

    from station.engineering.characterize.guides import Loader, SimulatedLoader
    from station.engineering.characterize.lines import product_lines
    from station.engineering.characterize.procedure import measure_units
    from station.settings.setup import load_setup

    setup = load_setup(data)
    nest = setup.nest_named(nest)
    if product is None and len(setup.products) == 1:
        [product] = setup.products
    if product is None or product not in setup.products:
        raise UserError("Give --product, one of: {names}.", names=", ".join(setup.products))
    console = Console(markup=False, highlight=False, stderr=True, soft_wrap=True)
    with ending_on_signals(), ExitStack() as stack:
        guide = Loader(console)
        if setup.station.simulated and setup.station.pins.socket and not by_hand:
            from station.sim.hands import Hands

            guide = SimulatedLoader(console, stack.enter_context(Hands(setup.folder)))
        warm_ups, reflections = measure_units(
            setup, nest, setup.products[product], units, watch, match_dbm, guide
        )
        bench = " on the SIMULATED bench" if setup.station.simulated else ""
        heading = f"{product}: learnt from {units} units{bench}, {date.today()}."
        print(*product_lines(heading, warm_ups, reflections), sep="\n", flush=True)
        if reflections:
            guide.put_back()
