import shutil

import pytest

from station.line.supervisors import Supervisors
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from tests.records.samples import fill, gain, run
from tests.support import command

WHY = ("--reason", "电缆 worn", "--by", "Li Na")


@pytest.fixture
def folder(tmp_path):
    marginal = {
        "measurements": [gain(21.1, verdict="FAIL", marginal=True)],
        "rule": {"name": "guarded", "guard_band": 1},
    }
    with Store(tmp_path / FILE_NAME) as store:
        fill(
            store,
            run("EARLY"),
            run("A", minute=10),
            run("BAD", "FAIL", 11, nest="B"),
            run("AGAIN", minute=12),
        )
        fill(store, run("AGAIN", minute=70), run("NEAR", "FAIL", 71, **marginal))
    return tmp_path


def station(folder, *arguments, **options):
    return command(*arguments, "--data", folder, text=True, **options)


def standings(folder, *serials):
    return [station(folder, "standing", serial, check=True).stdout.split()[-1] for serial in serials]


def recall(folder, *more):
    return station(
        folder, "recall", "--since", "2026-03-02T12:05Z", "--until", "2026-03-02T13:00Z", *WHY, *more
    )


def test_a_recall_takes_the_units_whose_latest_verdict_it_covers_and_outlasts_a_prune_and_a_salvage(folder):
    assert recall(folder, "--nest", "A").stdout.split("\n") == ["A", "Units recalled: 1.", ""]
    with Store(folder / FILE_NAME) as store:
        store.drop(each.id for each in store.recent(10))
    assert "pruned" in recall(folder, "--nest", "B").stderr
    assert recall(folder).returncode == 0
    backup = station(folder, "backup", check=True).stdout.splitlines()[-1]
    (folder / FILE_NAME).unlink()
    station(folder, "restore", backup, check=True)
    shutil.rmtree(backup)
    station(folder, "salvage", check=True)
    found = standings(folder, "EARLY", "A", "BAD", "AGAIN", "NONE")
    assert found == ["good", "suspect", "suspect", "good", "untested"]
    assert [line.split()[0] for line in station(folder, "suspects").stdout.splitlines()] == ["A", "BAD"]
    assert station(folder, "audit").stdout.count("recall  Li Na  A: 电缆 worn") == 1


def test_only_a_marginal_unit_is_conceded_and_only_by_a_supervisor(folder):
    Supervisors(folder).add("Li Na", "secret-1")
    assert "only marginal" in station(folder, "concede", "BAD", *WHY, input=b"secret-1\n").stderr
    assert "is good" in station(folder, "concede", "A", *WHY, input=b"secret-1\n").stderr
    assert "wrong" in station(folder, "concede", "NEAR", *WHY, input=b"secret-2\n").stderr
    assert station(folder, "concede", "NEAR", *WHY, input=b"secret-1\n").stdout.endswith("NEAR is conceded\n")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("scrap", "NONE", *WHY), "No run of NONE"),
        (("repair", "BAD", "--cause", " ", "--by", "Li"), "Give a name"),
        (("repair", "BAD", "--cause", "\x1b[2J", "--by", "Li"), "Give a name"),
        (("recall", *WHY), "Give --since"),
        (("recall", "--since", "2026-04-01", *WHY), "none is recalled"),
    ],
)
def test_a_mistake_is_named_and_decides_nothing(folder, arguments, said):
    ended = station(folder, *arguments)
    assert (ended.returncode, said in ended.stderr) == (1, True)
    assert not station(folder, "audit", check=True).stdout
