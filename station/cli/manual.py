"""`station manual`."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder, Nest, WithTranscript, transcribed
from station.signals import ending_on_signals, ignore_signals


def manual(
    data: DataFolder = HERE,
    nest: Nest = None,
    product: Annotated[
        str | None, typer.Option(help="Whose supply and input limit apply. Needed where there are several.")
    ] = None,
    transcript: WithTranscript = False,
) -> None:
    """Select a route, toggle power and take readings by hand, under the interlocks."""
    from station.engineering.manual.controls import Controls
    from station.engineering.manual.shell import run_shell
    from station.line.service.wear import counted_equipment
    from station.settings.setup import load_setup

    setup = load_setup(data)
    nest, chosen = setup.nest_named(nest), setup.product_named(product)
    with ending_on_signals(), transcribed(data, transcript), counted_equipment(setup) as bench:
        try:
            run_shell(Controls(bench, nest, chosen), list(setup.fixture.routes))
        finally:
            ignore_signals()
