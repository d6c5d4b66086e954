"""`station init`."""

from pathlib import Path
from typing import Annotated

import typer

from station.settings.folder import write_configuration
from station.settings.shipped_fixtures import USUAL_FIXTURE, shipped_fixtures


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    fixture: Annotated[
        str,
        typer.Option(help="one-nest or two-nests, with -padded or without; or two-nests-handler."),
    ] = USUAL_FIXTURE,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Address `station sim`, to practise.")
    ] = False,
) -> None:
    """Write a commented configuration for a real bench."""
    write_configuration(folder, fixture, simulated)
    print(f"Wrote {folder}/station.toml, fixture.toml, products/, plans/ and labels/.")
    if f"{fixture}-padded" in shipped_fixtures():
        print(f"For a new bench, --fixture {fixture}-padded is recommended: it measures more accurately.")
    if simulated:
        print(f"Next: start `station sim --data {folder}`, then run `station check --data {folder}`.")
    else:
        print(f"Next: fill in station.toml and products/, then run `station check --data {folder}`.")
