"""Whether runs replay exactly, and what recording them costs."""

import time
from collections.abc import Iterator
from pathlib import Path

from station.line.recordings.player import Player
from station.line.recordings.recording import Recording, read_recording, zipped
from station.line.recordings.replay import replay
from station.line.recordings.shelf import recordings_in
from station.line.recordings.tape import Tape, tapped
from station.line.run import Run
from station.proving.benchmark.lots import Row, at_most

_TRIES = 3


def recording_rows(folder: Path) -> Iterator[Row]:
    paths = list(recordings_in(folder).values())
    exact = [not any(replay(path).differences()) for path in paths]
    yield Row("Recordings that replay exactly", f"{sum(exact)} of {len(exact)}", "all", all(exact))
    recordings = list(map(read_recording, paths))
    cost_s = sum(_replay_s(each, is_taped=True) - _replay_s(each, is_taped=False) for each in recordings)
    share = cost_s / sum(each.record.duration_s for each in recordings)
    yield at_most("Recording a run: CPU time to tape and pack it, of its cycle", 100 * share, 3, "%", 1)


def _replay_s(recording: Recording, is_taped: bool) -> float:
    """The daemon always tapes, so only a replay can be timed with the taps and without."""

    def once() -> float:
        player, tape, began = Player(recording.tape), Tape(), time.thread_time()
        bench, line = player.part("bench", setup=recording.setup), player.part("line")
        if is_taped:
            bench, line = tapped(bench, "bench", tape, setup=recording.setup), tapped(line, "line", tape)
            zipped(recording)
        Run(recording.given, bench, line).record()
        return time.thread_time() - began

    return min(once() for _ in range(_TRIES))
