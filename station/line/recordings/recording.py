"""One run's recording, and its zip file. That may be a stranger's: it is only data, and is never unpacked."""

import io
import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from station.line.recordings import configuration
from station.line.recordings.player import printable
from station.line.recordings.tape import Change, Order
from station.line.recordings.values import Decoder, Encoder
from station.line.run import Given
from station.settings.setup import Setup
from station.standard.errors import UserError
from station.standard.record import Record
from station.transcript import FILE_NAME, Transcript

FORMAT = 1
_MOST_FILE_BYTES = 64_000_000
_MOST_MEMBER_BYTES = 32_000_000  # no tape and transcript fill so much
_QUICKEST = 1  # level of compression


@dataclass(frozen=True)
class Recording:
    setup: Setup
    given: Given
    tape: list[Order | Change]
    record: Record  # as the run made it, before the store had it
    transcript: Transcript = field(default_factory=Transcript)  # for people: a replay does not read it


def zipped(recording: Recording) -> bytes:
    encoder, given = Encoder(), recording.given
    transcript = recording.transcript.text(
        lambda block: f"<block of {len(block)} bytes at {encoder.offset_of(block)}>"
    )
    tape = ",\n".join(json.dumps(encoder.encoded(entry)) for entry in recording.tape)
    members: dict[str, str | bytes] = {
        "format": str(FORMAT),
        "record.json": recording.record.model_dump_json(),
        "configuration.json": json.dumps(configuration.packed(recording.setup), indent=1),
        "calibration.json": given.calibration.model_dump_json(),
        "given.json": given.model_dump_json(exclude={"calibration"}),
        "tape.json": f"[{tape}]",
        FILE_NAME: transcript,
        "blocks.bin": b"".join(encoder.blocks),
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=_QUICKEST) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def read_recording(path: Path, with_plugins: bool = False) -> Recording:
    with path.open("rb") as file:
        content = file.read(_MOST_FILE_BYTES + 1)
    try:
        if len(content) > _MOST_FILE_BYTES:
            raise ValueError("it is too large")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _json(archive, "format") != FORMAT:
                raise UserError("{file} is of another release's format. Replay it with that one.", file=path)
            return _recording(archive, with_plugins)
    except UserError:
        raise
    except Exception as error:  # a damaged or forged file can fail in any way
        raise unsound(path, error) from None


def unsound(path: Path, error: Exception) -> UserError:
    cause = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        cause = f"{error.title} {'.'.join(map(str, first['loc']))}: {first['msg']}"
    return UserError(
        "{file} is not a sound recording ({cause}). Make it again with `station support`.",
        file=path,
        cause=printable(cause),
    )


def _recording(archive: zipfile.ZipFile, with_plugins: bool) -> Recording:
    entries = Decoder(_member(archive, "blocks.bin")).decoded(_json(archive, "tape.json"))
    return Recording(
        configuration.unpacked(_json(archive, "configuration.json"), with_plugins),
        Given(**_json(archive, "given.json"), calibration=_json(archive, "calibration.json")),
        [Order(*each) if isinstance(each[1], tuple) else Change(*each) for each in entries],
        Record.model_validate(_json(archive, "record.json")),
    )


def _json(archive: zipfile.ZipFile, name: str) -> Any:
    return json.loads(_member(archive, name))


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Python heeds no limit while it unpacks the other kinds of compression."""
    if name not in archive.namelist():
        raise ValueError(f"it holds no {name}")
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is compressed in an unknown way")
    if member.file_size > _MOST_MEMBER_BYTES:
        raise ValueError(f"{name} is too large")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
