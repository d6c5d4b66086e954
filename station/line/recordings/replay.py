"""A recorded run, through the present code."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from station.line.recordings.player import Parted, Player
from station.line.recordings.recording import read_recording, unsound
from station.line.run import Run
from station.standard.errors import UserError
from station.standard.record import Record


class Replay(NamedTuple):
    recorded: Record
    replayed: Record

    def differences(self) -> Iterator[str]:
        """The keys of the record that differ, and for its measurements their names."""
        then, now = (record.model_dump(mode="json") for record in self)
        points = zip_longest(then.pop("measurements"), now.pop("measurements"))
        yield from (key for key in then | now if then.get(key) != now.get(key))
        yield from dict.fromkeys((new or old)["name"] for old, new in points if old != new)


def replay(path: Path, with_plugins: bool = False) -> Replay:
    recording, run = read_recording(path, with_plugins), None
    try:
        player = Player(recording.tape)
        run = Run(recording.given, player.part("bench", setup=recording.setup), player.part("line"))
        record = run.record()
        player.finish()
        record = Record.model_validate_json(record.model_dump_json(warnings="error"))  # a tape may be forged
    except Parted as parted:
        raise UserError(
            "{file}: the replay parted from the recording at {step}, {where}",
            file=path,
            step=(run and run.powered_unit.sequence.quantity) or "the start",
            where=parted,
        ) from None
    except Exception as error:  # a run that has begun makes an ERROR of its own faults
        raise unsound(path, error) from None
    return Replay(recording.record, record)
