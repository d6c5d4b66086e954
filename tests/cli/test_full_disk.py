"""A limit on the size of files stands for a disk that fills up."""

import resource

import pytest

from station.records.store.store import Store
from station.settings.folder import write_configuration
from tests.records.samples import fill, gain, run, station
from tests.support import command

pytestmark = pytest.mark.slow

ROOM = 40_000  # SQLite needs 32 kB for its log's index


@pytest.fixture
def folder(tmp_path):
    write_configuration(tmp_path, simulated=True)
    sweep = [gain(30 + number / 997, 2500 + number / 4) for number in range(700)]
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("A", measurements=sweep))
    (tmp_path / "out").mkdir()
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("words", "name", "room"),
    [
        ("report A", "page.html", ROOM),
        ("codes", "page.html", 1000),
        ("export --format xlsx", "runs.xlsx", ROOM),
        ("export --format jsonl", "runs.jsonl", ROOM),
        ("export --format atml", "runs", ROOM),
    ],
)
def test_the_earlier_file_stays_and_one_line_says_why(folder, words, name, room):
    arguments = (*words.split(), "--data", folder, "--output", folder / "out" / name)
    assert command(*arguments).returncode == 0
    earlier = contents(folder / "out")
    ended = station(
        *arguments, text=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert contents(folder / "out") == earlier
    [line] = ended.stderr.splitlines()
    assert ended.returncode == 1 and "could not be" in line and "File too large" in line


def test_a_workbook_that_cannot_be_packed_ends_without_a_traceback(folder):
    ended = station("export", "--format", "xlsx", "--data", folder, "--output", "/dev/full", text=True)
    [line] = ended.stderr.splitlines()
    assert ended.returncode == 1 and "No space left" in line
