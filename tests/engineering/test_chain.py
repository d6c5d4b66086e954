"""What somebody with sqlite3 can do to a store, and what the chain then says."""

import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from station.engineering.chain import verify_chain
from station.engineering.salvage import restore_store, salvage_store
from station.records.backup.backup import back_up
from station.records.mirror.copier import Copier
from station.records.store.chain import link_anew
from station.records.store.reader import open_reader
from station.records.store.standing import Decision
from station.records.store.store import Store
from station.records.units import open_units
from tests.records.conftest import address, cleanup, database, forward, server  # noqa: F401
from tests.records.samples import fill, run, stored
from tests.records.server import eventually
from tests.support import command

RELEASED = Path(__file__).parents[1] / "released"
BAD = "(SELECT seq FROM runs WHERE id = 'bad')"
ROW_PASSES = "UPDATE runs SET verdict = 'PASS', failed = '' WHERE verdict = 'FAIL'"
RECORD_PASSES = "UPDATE records SET body = passing(body)"
EDITS = {
    "a row's verdict": ROW_PASSES,
    "a row and its record alike": f"{ROW_PASSES}; {RECORD_PASSES}",
    "a record alone": RECORD_PASSES,
    "a lot": "UPDATE runs SET lot = 'other' WHERE id = 'bad'",
    "a cause": "UPDATE runs SET failed = '' WHERE id = 'bad'",
    "a pruned verdict": "UPDATE pruned SET verdict = 'PASS'",
    "a run removed": f"DELETE FROM records WHERE seq = {BAD}; DELETE FROM runs WHERE id = 'bad'",
    "a run removed with its link": "DELETE FROM runs WHERE id = 'bad'; DELETE FROM links WHERE item = 'bad'",
    "a run moved": f"UPDATE records SET seq = 0 WHERE seq = {BAD}; UPDATE runs SET seq = 0 WHERE id = 'bad'",
    "an entry changed": "UPDATE audit_entries SET who = 'another'",
    "an entry removed": "DELETE FROM audit_entries",
    "an entry added": "INSERT INTO audit_entries VALUES (9, 'x', '2026-03-03', 'hold cleared', 'Li', '')",
    "a link changed": "UPDATE links SET digest = '' WHERE item = 'bad'",
}


def by_hand(folder, statements, rehash=False):
    def passing(body):
        return zlib.compress(zlib.decompress(body).replace(b'"FAIL"', b'"PASS"'))

    with closing(sqlite3.connect(folder / "results.sqlite", isolation_level=None)) as connection:
        connection.create_function("passing", 1, passing)
        triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        connection.executescript("".join(f"DROP TRIGGER {name};" for name, _ in triggers) + statements)
        if rehash:
            connection.execute("DELETE FROM links")
            list(link_anew(connection, lambda: None))
        connection.executescript("".join(f"{sql};" for _, sql in triggers))


def configure(folder, table=""):
    (folder / "station.toml").write_text(f'name = "one"\nsimulated = true\n[store]\n{table}')


def mirror(folder):
    configure(folder, 'mirror = "mirror"')
    (folder / "mirror/one").mkdir(parents=True, exist_ok=True)
    copier = Copier(folder / "results.sqlite", folder / "mirror/one")
    while copier.copy_batch():
        pass


def backup(folder):
    return back_up(folder, folder / "backups", "one", 7).folder


def standings(folder):
    with open_units(folder, None) as units:
        return [units.history(serial).standing for serial in ("OLD", "BAD", "RECALLED", "GOOD")]


def actions(folder):
    with open_reader(folder) as reader:
        return [entry.action for entry in reader.audit_entries()]


def station(folder, *arguments):
    return command(*arguments, "--data", folder, text=True)


@pytest.fixture
def folder(tmp_path):
    configure(tmp_path)
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("OLD", "FAIL", id="old"), run("BAD"), run("BAD", "FAIL", 1, id="bad"))
        fill(store, run("RECALLED", id="recalled"))
        store.decide([Decision("recall", "Li", "RECALLED", "recalled", True, "a worn cable")])
        fill(store, run("GOOD"))
        store.drop(["old"])
    assert verify_chain(tmp_path).is_sound
    return tmp_path


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_noticed_and_a_start_of_the_station_does_not_hide_it(folder, edit):
    by_hand(folder, EDITS[edit])
    with Store(folder / "results.sqlite") as store:
        fill(store, run("LATER"))
    assert "The store was altered" in str(verify_chain(folder))


@pytest.mark.parametrize("copy", [mirror, backup])
@pytest.mark.parametrize("edit", [name for name in EDITS if name != "a run moved"])
def test_a_salvage_takes_the_original_from_a_copy(folder, edit, copy):
    before = stored(folder)
    copy(folder)
    by_hand(folder, EDITS[edit])
    assert "had been altered" in next(iter(list(salvage_store(folder))))
    assert (stored(folder), standings(folder)) == (before, ["failed", "failed", "suspect", "good"])
    assert verify_chain(folder).is_sound and "store altered" in actions(folder)


def test_without_a_copy_a_changed_run_is_lost_and_its_unit_is_not_good(folder):
    by_hand(folder, f"{ROW_PASSES}; {RECORD_PASSES}; {EDITS['a pruned verdict']}")
    assert standings(folder)[:2] == ["good", "good"]
    assert "Runs lost: 2." in " ".join(salvage_store(folder))
    assert standings(folder)[:2] == ["failed", "failed"]
    assert verify_chain(folder).is_sound
    by_hand(folder, EDITS["a pruned verdict"])
    assert not verify_chain(folder).is_sound


@pytest.mark.parametrize(("copy", "place"), [(mirror, "the mirror"), (backup, "the backups")])
def test_a_chain_that_was_hashed_anew_is_known_by_a_head_outside(folder, copy, place):
    copy(folder)
    assert place in str(verify_chain(folder))
    by_hand(folder, f"{ROW_PASSES}; {RECORD_PASSES}", rehash=True)
    copy(folder)  # which must not put the new head in the old one's place
    assert f"lacks a head from {place}" in str(verify_chain(folder))
    list(salvage_store(folder))
    assert "Links that a salvage added: 1" in str(verify_chain(folder)) and "chain parted" in actions(folder)


def test_the_lines_database_keeps_the_head_of_a_chain_that_was_cut_short(folder, address, forward):  # noqa: F811
    def forwarded(*records):
        with Store(folder / "results.sqlite") as store:
            fill(store, *records)
            forwarder = forward(store, address, name="one")
            eventually(lambda: not forwarder.backlog)
            forwarder.stop()
        return verify_chain(folder)

    configure(folder, f'postgres = "{address}"')
    assert forwarded().is_sound
    assert "compared with the line's database" in str(forwarded(run("GOOD", "FAIL", id="last")))
    by_hand(folder, "DELETE FROM runs WHERE id = 'last'; DELETE FROM links WHERE item = 'last'")
    assert "lacks a head from the line's database" in str(forwarded(run("LATER")))
    list(salvage_store(folder))
    assert forwarded(run("AFTER")).is_sound


def test_an_altered_store_is_still_copied_but_not_called_verified_and_displaces_no_backup(folder):
    configure(folder, "backups_kept = 1")
    assert "verified" in station(folder, "backup").stdout
    by_hand(folder, ROW_PASSES)
    for options in ((), ("--archive",)):
        done = station(folder, "backup", *options)
        assert (done.returncode, done.stdout) == (1, "") and "the run of BAD" in done.stderr
    assert [path.name[:8] for path in sorted((folder / "backups").iterdir())] == [
        "one-0001",
        "one-0002",
        "one-0003",
    ]
    assert station(folder, "verify").returncode == 1


def test_a_head_is_still_in_the_chain_after_later_runs_a_prune_and_a_restore(folder):
    head = verify_chain(folder).head.id
    with Store(folder / "results.sqlite") as store:
        store.drop([fill(store, run("LATER"))[0].id, "bad"])
    copy = backup(folder)
    (folder / "results.sqlite").unlink()
    list(restore_store(copy, folder, configuration=False))
    assert "chain mended" not in actions(folder)
    assert station(folder, "verify", "--head", head.upper()).returncode == 0
    assert "does not run through" in station(folder, "verify", "--head", head[::-1]).stderr


@pytest.mark.parametrize("release", ["db9b5d5", "fb452e4"])
def test_a_released_store_is_chained_as_it_stands(release, tmp_path):
    folder = shutil.copytree(RELEASED / release, tmp_path / "data")
    before = stored(folder)
    assert "no chain yet" in str(verify_chain(folder))
    Store(folder / "results.sqlite").close()
    assert (stored(folder), actions(folder)[-1]) == (before, "chain begun")
    assert "is whole" in str(verify_chain(folder))
    by_hand(folder, f"{ROW_PASSES}; {RECORD_PASSES}")
    assert "the run of MD26000002" in str(verify_chain(folder))


def test_the_upgrade_does_not_vouch_for_a_row_that_contradicts_its_record(tmp_path):
    folder = shutil.copytree(RELEASED / "db9b5d5", tmp_path / "data")
    by_hand(folder, ROW_PASSES)
    assert not verify_chain(folder).is_sound
    Store(folder / "results.sqlite").close()
    assert not verify_chain(folder).is_sound


def test_an_upgrade_that_is_stopped_leaves_the_released_store(tmp_path):
    def stop():
        raise SystemExit

    folder = shutil.copytree(RELEASED / "db9b5d5", tmp_path / "data")
    with pytest.raises(SystemExit):
        Store(folder / "results.sqlite", stop)
    assert "no chain yet" in str(verify_chain(folder))
    Store(folder / "results.sqlite").close()
