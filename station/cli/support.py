"""`station support` and `station replay`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.reports.output_file import output_file


def support(
    serial: Annotated[str, typer.Option("--serial", metavar="SERIAL", help="The unit.")],
    output: Annotated[Path, typer.Option(metavar="FILE.zip", help="The file to write.")],
    data: DataFolder = HERE,
    run: Annotated[
        str, typer.Option(metavar="ID", help="The start of a run's id. Default: the latest run.")
    ] = "",
) -> None:
    """Pack a unit's latest run, with all that is needed to replay it, and no secret."""
    from station.line.recordings.support import pack

    packed = pack(data, serial, run)
    with output_file(output) as stream:
        stream.write(packed.content)
    typer.echo(f"{output} holds {packed.run}.{packed.others}")


def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="What `station support` wrote.")],
    plugins: Annotated[
        bool, typer.Option("--plugins", help="Let it run the installed plug-ins that its plan names.")
    ] = False,
) -> None:
    """Run a packed run again with no bench, and print its record as one line of JSON."""
    from station.line.recordings.player import printable
    from station.line.recordings.replay import replay as replayed

    result = replayed(file, plugins)
    typer.echo(result.replayed.model_dump_json().encode())
    differences = printable(", ".join(result.differences()))
    typer.echo(
        f"It differs from the recorded run in: {differences}."
        if differences
        else "It is the recorded run exactly.",
        err=True,
    )
