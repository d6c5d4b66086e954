"""`station check`."""

import sys
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.signals import ending_on_signals

WithTranscript = Annotated[
    bool, typer.Option("--transcript", help="Write every SCPI message to transcript.log in the folder.")
]


def check(data: DataFolder = HERE, transcript: WithTranscript = False) -> None:
    """Check configuration, wiring and instruments against the plans, and say what to mend."""
    from station.engineering.check.checklist import print_checklist

    with ending_on_signals():
        misses = print_checklist(data, transcript)
    if misses:
        sys.exit("station: mend each MISS, and run `station check` again.")
