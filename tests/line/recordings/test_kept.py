"""CONTRIBUTING.md says how to add a recording, and how to renew one."""

import json

import pytest

from station.line.recordings.replay import replay
from tests.line.recordings.replaying import KEPT


@pytest.mark.parametrize("path", sorted(KEPT.glob("*.zip")), ids=lambda path: path.stem)
def test_a_kept_recording_gives_its_verdict_and_measurements(path):
    expected = json.loads(path.with_suffix(".json").read_bytes())
    replayed = replay(path).replayed.model_dump(mode="json")
    for key in ("verdict", "reason", "measurements"):
        assert replayed[key] == expected[key]
