"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DataFolder = Annotated[
    Path,
    typer.Option(
        "--data",
        envvar="STATION_DATA",
        metavar="DIR",
        help="The folder of configuration, calibration and results.",
    ),
]
HERE = Path()
