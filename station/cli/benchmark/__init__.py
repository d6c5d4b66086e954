"""`station benchmark`."""

from enum import StrEnum
from typing import Annotated

import typer


class Part(StrEnum):
    SPEED = "speed"
    NESTS = "nests"
    DECISIONS = "decisions"
    ACCURACY = "accuracy"
    STORAGE = "storage"


def benchmark(
    part: Annotated[list[Part] | None, typer.Option(help="May be repeated. Default: all.")] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Far fewer units, and no run of the reference plan.")
    ] = False,
    seed: Annotated[int, typer.Option(help="Seeds the benches and the units.")] = 1,
) -> None:
    """Measure cycle time and decision quality on the simulated bench. In full it takes half an hour."""
    from station.cli.benchmark.parts import run_parts

    run_parts([each.value for each in part or Part], quick, seed)
