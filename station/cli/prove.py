"""`station prove`."""

from typing import Annotated

import typer

from station.cli.options import HERE, ByHand, DataFolder, Lang, Language, Nest, Output, Temperature
from station.reports.output_file import require_page, write_page
from station.signals import ending_on_signals


def prove(
    output: Output,
    data: DataFolder = HERE,
    product: Annotated[str | None, typer.Option(help="Its name. Needed if there are several.")] = None,
    nest: Nest = None,
    input_pad: Annotated[
        float, typer.Option(min=3, max=6.5, metavar="DB", help="The loss of the 50 Ω pad, in the band.")
    ] = 6.0,
    output_pad: Annotated[
        float, typer.Option(min=3, max=6.5, metavar="DB", help="That of the 75 Ω pad, which must pass DC.")
    ] = 6.0,
    temperature: Temperature = None,
    language: Lang = Language.EN,
    by_hand: ByHand = False,
) -> None:
    """Hold a calibrated bench against physics, with two pads and a good unit. Exits 1 after a miss."""
    from rich.console import Console

    from station.engineering.prove.procedure import prove_nest
    from station.engineering.ready import room_temperature_k
    from station.proving.engineers import engineer_for
    from station.settings.setup import load_setup

    setup, console = load_setup(data), Console(markup=False, highlight=False, soft_wrap=True)
    nest, chosen = setup.nest_named(nest), setup.product_named(product)
    require_page(output)
    with ending_on_signals(), engineer_for(setup, by_hand, console, "The proof") as guide:
        room_k = room_temperature_k(setup, temperature, console)
        proof = prove_nest(setup, nest, chosen, (input_pad, output_pad), room_k, guide)
        guide.tell(f"Power and RF are off. Leave nest {nest} empty, with no pad on its cables.")
    console.print(*proof.conclusion(), sep="\n")
    write_page(output, proof.page(language.value))
    raise typer.Exit(0 if proof.passed else 1)
