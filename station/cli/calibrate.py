"""`station calibrate`."""

from typing import Annotated

import typer

from station.cli.options import HERE, ByHand, DataFolder, Temperature, WithTranscript, transcribed
from station.signals import ending_on_signals


def calibrate(
    data: DataFolder = HERE,
    nest: Annotated[str | None, typer.Option(help="Default: every nest.")] = None,
    temperature: Temperature = None,
    accessories: Annotated[
        bool, typer.Option("--accessories", help="Measure the inserter and the pad again (6.12, 6.13).")
    ] = False,
    golden_only: Annotated[
        bool, typer.Option("--golden-only", help="Only store the golden unit's values anew.")
    ] = False,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Who accepts golden values that moved beyond tolerance."),
    ] = None,
    by_hand: ByHand = False,
    transcript: WithTranscript = False,
) -> None:
    """Guide the fixture's calibration. Let the instruments warm up for 30 minutes first."""
    from rich.console import Console

    from station.engineering.calibrate.procedure import guide_calibration
    from station.proving.engineers import engineer_for
    from station.settings.setup import load_setup

    setup, console = load_setup(data), Console(markup=False, highlight=False)
    nests = list(setup.fixture.nests) if nest is None else [setup.nest_named(nest)]
    with (
        ending_on_signals(),
        transcribed(data, transcript),
        engineer_for(setup, by_hand, console, "The calibration") as guide,
    ):
        guide.accepts_as = by and by.strip()
        guide_calibration(setup, nests, guide, console, temperature, golden_only, accessories)
