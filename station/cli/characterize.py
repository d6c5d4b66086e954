"""`station characterize`."""

from datetime import date
from typing import Annotated

import typer

from station.cli.options import HERE, ByHand, DataFolder
from station.signals import ending_on_signals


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
    print_only: Annotated[
        bool, typer.Option("--print-only", help="Leave the product file as it is.")
    ] = False,
    by_hand: ByHand = False,
) -> None:
    """Learn a product's warm-up and input match from a few cold units, and write them into its file."""
    from rich.console import Console

    from station.engineering.characterize.lines import product_lines
    from station.engineering.characterize.procedure import measure_units
    from station.engineering.characterize.product_file import write_lines
    from station.proving.engineers import engineer_for
    from station.settings.setup import load_setup

    setup = load_setup(data)
    nest, chosen = setup.nest_named(nest), setup.product_named(product)
    console = Console(markup=False, highlight=False, stderr=True, soft_wrap=True)
    with ending_on_signals(), engineer_for(setup, by_hand, console, "The command") as guide:
        warm_ups, reflections = measure_units(setup, nest, chosen, units, watch, match_dbm, guide)
        bench = " on the SIMULATED bench" if setup.station.simulated else ""
        heading = f"{chosen.name}: learnt from {units} units{bench}, {date.today()}."
        lines = "\n".join(product_lines(heading, warm_ups, reflections))
        print(lines, flush=True)
        if reflections:
            guide.put_back()
        if not print_only:
            guide.tell("\n".join(write_lines(setup, chosen, lines)))
