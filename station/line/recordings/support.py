"""Finding a unit's recording, on the disk or with the running station."""

from pathlib import Path
from typing import NamedTuple

from station.client.connection import Client, Disconnected
from station.client.messages import KeepRecording
from station.line.recordings.keeper import HELD
from station.line.recordings.shelf import recordings_in
from station.records.store.reader import Filter, open_reader
from station.standard.errors import UserError
from station.standard.record import Record


class Packed(NamedTuple):
    content: bytes
    run: str
    others: str  # the unit's other recordings, a line each


def pack(folder: Path, serial: str, run_id: str) -> Packed:
    """The unit's latest run whose id begins so."""
    with open_reader(folder) as reader:
        runs = list(reader.runs(Filter(serial=serial)))
    run = next((each for each in reversed(runs) if each.id.startswith(run_id)), None)
    if run is None:
        raise UserError(
            "{folder} has no such run of {serial}. Check the serial, --run and --data.",
            folder=folder.resolve(),
            serial=serial,
        )
    refusal = "" if run.id in recordings_in(folder) else _asked_for(folder, run)
    kept = recordings_in(folder)
    others = "".join(
        f"\nAlso recorded: {_named(each)}" for each in runs if each.id in kept and each is not run
    )
    if run.id not in kept:
        raise UserError(
            "There is no recording of {run}. {refusal}\nTest the unit again, and give this command within "
            "{held} runs. To keep passed runs too, set recordings.passes = true in station.toml.{others}",
            run=_named(run),
            refusal=refusal,
            held=HELD,
            others=others,
        )
    return Packed(kept[run.id].read_bytes(), _named(run), others)


def _asked_for(folder: Path, run: Record) -> str:
    """Why the station did not write it."""
    try:
        with Client(folder) as client:
            return str(client.request(KeepRecording(run=run.id)).words or "")
    except Disconnected:
        return "No station answers that might still hold it."


def _named(run: Record) -> str:
    return f"the {run.verdict} of {run.started_at.astimezone():%Y-%m-%d %H:%M:%S} (--run {run.id[:8]})"
