import shutil

from station.proving.benchmark.recordings import recording_rows
from tests.line.recordings.replaying import SAMPLE


def test_a_folders_recordings_are_replayed_and_their_cost_is_given_as_a_share(tmp_path):
    (tmp_path / "recordings").mkdir()
    shutil.copy(SAMPLE, tmp_path / "recordings/1-sample.zip")
    exact, cost = recording_rows(tmp_path)
    assert exact.measured.endswith(" of 1")
    assert (cost.measured[-1], cost.target) == ("%", "at most 3 %")
