"""`station check`."""

import sys

from station.cli.options import HERE, DataFolder, WithTranscript, transcribed
from station.signals import ending_on_signals


def check(data: DataFolder = HERE, transcript: WithTranscript = False) -> None:
    """Check configuration, wiring and instruments against the plans, and say what to mend."""
    from station.engineering.check.checklist import print_checklist

    with ending_on_signals(), transcribed(data, transcript):
        misses = print_checklist(data)
    if misses:
        sys.exit("station: mend each MISS, and run `station check` again.")
