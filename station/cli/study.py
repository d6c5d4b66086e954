"""`station gauge` and `station type-test`, which run their units through the daemon."""

from typing import Annotated

import typer

from station.cli.options import HERE, ByHand, DataFolder, Nest
from station.signals import ending_on_signals
from station.standard.errors import UserError


def gauge(
    serials: Annotated[
        list[str], typer.Argument(metavar="SERIAL...", help="Two parts or more; ten are usual.")
    ],
    data: DataFolder = HERE,
    operator: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Once for each. Default: A, B and C.")
    ] = None,
    trials: Annotated[int, typer.Option(min=2, max=20, help="For each part and operator.")] = 3,
    plan: Annotated[str | None, typer.Option(help="Default: line.plan of station.toml.")] = None,
    nest: Nest = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="Keep the study's runs since then, and do the rest.")
    ] = None,
    by_hand: ByHand = False,
) -> None:
    """Run a repeatability and reproducibility study, and print %GRR against each tolerance."""
    from station.cli.filters import select
    from station.engineering.studies.gauge import Design, run_study, table
    from station.engineering.studies.runner import Runner, identified
    from station.proving.engineers import study_hands
    from station.settings.setup import load_setup

    setup = load_setup(data)
    parts, product = identified(setup, serials)
    design = Design(
        parts, ["A", "B", "C"] if operator is None else [name.strip() for name in operator], trials
    )
    runner = Runner(setup, nest, plan or setup.station.line.plan, product, study_hands(setup, by_hand))
    with ending_on_signals():
        cells = run_study(runner, design, select(data, since=since).filter.since)
    print("", *table(cells, design, runner), sep="\n")


def type_test(
    serial: Annotated[str, typer.Argument(metavar="SERIAL")],
    data: DataFolder = HERE,
    show: Annotated[bool, typer.Option("--show", help="Only show where the study stands.")] = False,
    temperature: Annotated[
        float | None, typer.Option(metavar="°C", help="Make one run there, in place of the next steps.")
    ] = None,
    humidity: Annotated[float | None, typer.Option(metavar="%", help="With --temperature.")] = None,
    plan: Annotated[str, typer.Option(help="The plan of each run.")] = "full",
    nest: Nest = None,
    by_hand: ByHand = False,
) -> None:
    """Guide one unit through the chamber runs of rows 4, 20 and 21, from wherever its study stands."""
    from station.engineering.studies.chamber import chamber_at, guide, run_at, standing
    from station.engineering.studies.runner import Runner, identified
    from station.proving.engineers import study_hands
    from station.settings.setup import load_setup

    setup = load_setup(data)
    [serial], product = identified(setup, [serial])
    if humidity is not None and temperature is None:
        raise UserError("--humidity needs --temperature.")
    if not show:
        runner = Runner(setup, nest, plan, product, study_hands(setup, by_hand))
        with ending_on_signals():
            if temperature is None:
                guide(runner, serial)
            else:
                run_at(runner, serial, chamber_at(temperature, humidity))
        print()
    print(*standing(setup, product, serial), sep="\n")
