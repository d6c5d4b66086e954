import json

import pytest

from station.cli.records import audit, backup, prune, restore, salvage
from station.records.store.store import Store
from station.standard.errors import StationFault, UserError
from tests.records.cards import mirror
from tests.records.samples import NOON, fill, run, stored
from tests.support import command

STATION = """
name = "线 1"
[instruments.mistyped]
[noise_source]
enr_file = "source.enr"
loss_file = "losses/route-{nest}.csv"
[store]
backups_kept = 1
backup_folder = "copies"
warn_below_mb = 0
"""


@pytest.fixture
def store(tmp_path):
    (tmp_path / "station.toml").write_text(STATION, encoding="utf-8")
    with Store(tmp_path / "results.sqlite") as opened:
        yield opened


@pytest.mark.slow
def test_backup_follows_the_station_file_and_restore_brings_it_all_back(store, tmp_path):
    (tmp_path / "losses").mkdir()
    for name in ("source.enr", "losses/route-A.csv"):
        (tmp_path / name).write_text("table")
    backup(tmp_path)
    records = fill(store, run())
    assert command("backup", "--data", tmp_path).returncode == 0
    [newest] = (tmp_path / "copies").iterdir()
    restore(newest, tmp_path / "new")
    assert stored(tmp_path / "new") == records
    assert (tmp_path / "new/source.enr").read_text() == (tmp_path / "new/losses/route-A.csv").read_text()


def test_prune_is_off_until_asked_and_is_audited(store, tmp_path, capsys):
    fill(store, run(started_at=NOON.replace(year=2001)))
    backup(tmp_path, archive=True)
    with pytest.raises(UserError, match="Pruning is off"):
        prune(tmp_path)
    with pytest.raises(StationFault, match="running station"):
        prune(tmp_path, days=30)
    store.close()
    prune(tmp_path, days=30)
    assert stored(tmp_path) == []
    capsys.readouterr()
    audit(tmp_path, as_json=True)
    assert json.loads(capsys.readouterr().out)["detail"] == "1 runs older than 30 days"


def test_an_audit_entry_is_one_line_whatever_was_scanned(store, tmp_path, capsys):
    store.audit("retest", "王芳", "A\nforged\x1b[2J")
    audit(tmp_path)
    assert capsys.readouterr().out.endswith("  retest  王芳  A\\nforged\\x1b[2J\n")


def test_audit_prints_the_exact_document_that_judged_a_run(store, tmp_path, capsysbinary):
    audit(tmp_path, document=store.keep("名 = 1\r\n"))
    assert capsysbinary.readouterr().out == "名 = 1\r\n".encode()
    with pytest.raises(UserError, match="No document"):
        audit(tmp_path, document="0")


def other_card(folder, name, *records):
    folder.mkdir()
    (folder / "station.toml").write_text(f'name = "{name}"\n[store]\nwarn_below_mb = 0\n', encoding="utf-8")
    with Store(folder / "results.sqlite") as other:
        fill(other, *records)
    backup(folder)
    [made] = (folder / "backups").iterdir()
    return made


@pytest.mark.parametrize("configuration", [False, True])
@pytest.mark.parametrize(("name", "own_runs"), [("two", 0), ("two", 1), ("线 1", 1)])
def test_another_stations_backup_is_refused_unless_this_card_replaces_it(
    store, tmp_path, name, own_runs, configuration
):
    own, theirs = fill(store, *[run()] * own_runs), [run(station=name), run(station=name)]
    store.close()
    made = other_card(tmp_path / "other", name, *theirs)
    for wrong in ({}, {"replaces": "three"}):
        with pytest.raises(UserError, match=f"--replaces '?{name}"):
            restore(made, tmp_path, configuration, **wrong)
    assert stored(tmp_path) == own
    assert (tmp_path / "station.toml").read_text(encoding="utf-8") == STATION
    restore(made, tmp_path, configuration, replaces=name)
    assert {each.id for each in stored(tmp_path)} == {each.id for each in own + theirs}


@pytest.mark.parametrize("copy", ["backup", "usb/station"])
def test_salvage_takes_no_runs_from_another_stations_copy(store, tmp_path, copy):
    store.close()
    theirs = run(station="two")
    other_card(tmp_path / "other", "two", theirs).rename(tmp_path / "backup")
    mirror(tmp_path / "other/results.sqlite", tmp_path / "usb")
    with pytest.raises(UserError, match="--replaces two"):
        salvage(tmp_path, [tmp_path / copy])
    assert stored(tmp_path) == []
    salvage(tmp_path, [tmp_path / copy], replaces="two")
    assert stored(tmp_path) == [theirs]


def test_its_own_backup_mends_a_ruined_station_file_unasked(store, tmp_path):
    records = fill(store, run())
    backup(tmp_path)
    records += fill(store, run())
    store.close()
    (tmp_path / "station.toml").write_text("[[[")
    restore(next((tmp_path / "copies").iterdir()), tmp_path, configuration=True)
    assert (tmp_path / "station.toml").read_text(encoding="utf-8") == STATION
    assert stored(tmp_path) == records
