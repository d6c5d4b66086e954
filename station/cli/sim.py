"""`station sim` and `station hands`."""

from typing import Annotated, Literal

import typer

from station.cli.options import HERE, DataFolder, Nest
from station.standard.errors import UserError, as_user_error

Action = Literal[
    "load", "remove", "scan", "open", "close", "attach", "fit", "network", "wait", "room", "fault",
    "clear", "wear", "mend", "show",
]  # fmt: skip
BenchName = Annotated[
    str | None,
    typer.Option(
        metavar="MODEL",
        help="For a new folder: reference (the default), factory, or sections of it such as "
        "cold,room or factory,-fast-modes.",
    ),
]
MovedBy = Annotated[
    float, typer.Option(metavar="SHARE", help="For a new folder: 0.3 moves each timing and error by 30 %.")
]


def sim(
    data: DataFolder = HERE,
    seed: Annotated[int, typer.Option(help="Seeds the noise, and a new folder's hidden errors.")] = 1,
    instant: Annotated[
        bool, typer.Option("--instant", help="The clock jumps to the end of each wait.")
    ] = False,
    family: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=DRIVER", help="The family that an instrument imitates. May be repeated."),
    ] = None,
    bench: BenchName = None,
    moved_by: MovedBy = 0.0,
) -> None:
    """Run the simulated bench alone, until stopped."""
    import asyncio

    from station.proving.families import imitated_families
    from station.settings.files import require_station_file
    from station.sim.model import asked_for
    from station.sim.server import punctual_loop, serve

    require_station_file(data.resolve())
    with as_user_error():
        families, asked = _pairs(family or [], "ROLE=DRIVER"), asked_for(bench, moved_by)
        families = imitated_families(data) | families
        with asyncio.Runner(loop_factory=punctual_loop) as runner:
            runner.run(
                serve(data.resolve(), seed, instant, families, lambda: print("ready", flush=True), asked)
            )


def hands(
    action: Action,
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...")] = None,
    data: DataFolder = HERE,
    nest: Nest = None,
) -> None:
    """Do by hand what an operator would, on the simulated bench.

    \b
    load SERIAL [NAME=VALUE]...  open, put in a unit with these true values, close
    remove                       open, and take the unit out
    scan TEXT                    scan a label; a carriage return is added
    open, close                  move the lid
    attach WHAT                  sensor, through, open, short, load or nothing
    fit PART [DB]                onto what the nest holds: input_pad, output_pad
                                 (6 dB unless given), through or noise_source
    network WHAT                 on the network analyzer's own cables: open, short,
                                 load, through, inserter:NEST, pad:NEST, input:NEST
                                 (the unit's input) or fixture
    wait SECONDS                 let time pass on an instant bench
    room LEVEL                   interference: silent, faint or strong
    fault NAME [ROLE], clear     inject a fault, and clear them all
    wear                         list each KIND:PLACE that can wear
    wear KIND:PLACE[:SIZE[:SHARE]]
                                 begin one, such as "worn:contact path.unit:1.5"
    mend                         end all wear
    show                         print the bench's state and damage
    """
    import json

    from station.sim.hands import Hands
    from station.sim.lots import unescaped, unit_from
    from station.sim.wear import Wear

    with as_user_error(), Hands(data) as bench:

        def chosen() -> str:
            nests: list[str] = list(bench.state()["nests"])
            if nest in nests or (nest is None and len(nests) == 1):
                return nest or nests[0]
            raise UserError("Give --nest, one of: {nests}.", nests=", ".join(nests))

        match [action, *(words or [])]:
            case ["load", serial, *values]:
                bench.load(chosen(), unit_from({"serial": serial} | _pairs(values, "NAME=VALUE"), seed=0))
            case ["remove"]:
                bench.open(chosen())
                bench.insert(chosen(), None)
            case ["scan", text]:
                sent = unescaped(text)
                bench.scan(chosen(), sent if sent.endswith((b"\r", b"\n")) else sent + b"\r")
            case ["open"]:
                bench.open(chosen())
            case ["close"]:
                bench.close(chosen())
            case ["attach", what]:
                bench.attach(chosen(), what)
            case ["fit", part, *db] if len(db) <= 1:
                bench.fit(chosen(), part, *map(float, db))
            case ["network", what]:
                bench.attach_to_network_analyzer(what)
            case ["wait", seconds] if seconds.replace(".", "", 1).isdecimal():
                bench.wait(float(seconds))
            case ["room", level]:
                bench.room(level)
            case ["fault", name, *role] if len(role) <= 1:
                bench.inject(name, role=next(iter(role), None))
            case ["clear"]:
                bench.clear_faults()
            case ["wear"]:
                print("\n".join(map(":".join, bench.every_wear())))
            case ["wear", *fault]:  # a place has spaces, and may come without quotes
                bench.wear(Wear.parse(" ".join(fault)))
            case ["mend"]:
                bench.mend()
            case ["show"]:
                print(json.dumps(bench.state() | {"damage": bench.damage()}, indent=2))
            case _:
                raise UserError("`station hands --help` shows what {action} takes.", action=action)


def _pairs(words: list[str], form: str) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise UserError('Write "{word}" as {form}.', word=word, form=form)
    return dict(word.split("=", 1) for word in words)
