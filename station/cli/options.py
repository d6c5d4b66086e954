"""Options that several commands take."""

from contextlib import AbstractContextManager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from station.transcript import written_in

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


class Language(StrEnum):
    ZH = "zh"
    EN = "en"


Output = Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")]
Lang = Annotated[Language, typer.Option("--lang", case_sensitive=False, help="The page's language.")]
Temperature = Annotated[
    float | None, typer.Option(min=0, max=50, help="The room's, in °C. Default: the sensor's, or 23.")
]
Nest = Annotated[str | None, typer.Option(help="Needed where there are two.")]
ByHand = Annotated[
    bool, typer.Option("--by-hand", help="On the simulated bench, wait for `station hands` at each step.")
]
WithTranscript = Annotated[
    bool,
    typer.Option("--transcript", help="Write every message and pin's level to transcript.log in the folder."),
]


def transcribed(folder: Path, is_wanted: bool) -> AbstractContextManager[None]:
    return written_in(folder) if is_wanted else nullcontext()
