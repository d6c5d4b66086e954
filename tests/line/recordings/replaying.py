"""Replaying what a floor has run, and changing a recording's file."""

import json
import zipfile
from pathlib import Path

from station.client.messages import KeepRecording
from station.line.recordings.replay import replay
from station.line.recordings.shelf import recordings_in

KEPT = Path(__file__).parent / "kept"
SAMPLE = KEPT / "simulated-screen.zip"


def file_of(floor, record):
    reply = floor.line.handle(KeepRecording(run=record.id))
    assert reply.ok, reply.words
    return recordings_in(floor.folder)[record.id]


def as_run(record):
    """Without what the store adds."""
    return record.model_dump(mode="json", exclude={"previous"})


def assert_replays(floor, record, with_plugins=False):
    replayed = replay(file_of(floor, record), with_plugins).replayed
    assert as_run(replayed) == as_run(record)


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def written(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def edited(path, member, edit):
    """The sample, after `edit` has changed one member's JSON in place."""
    members = members_of(SAMPLE)
    edit(content := json.loads(members[member]))
    return written(path, members | {member: json.dumps(content)})
