import shutil
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from station.engineering.check.line_database import line_database
from station.records.backup.backup import back_up
from station.records.line_database.batches import forward_batch
from station.records.line_database.postgres import Session
from station.records.line_database.reader import open_line_reader
from station.records.line_database.station_names import register_name, renew_tokens
from station.records.salvage.restore import restore_backup
from station.records.store.database import connect
from station.records.store.store import Store
from station.settings.records import load_record_settings
from tests.records.samples import fill, run, stored
from tests.records.server import PASSWORD, drained, eventually
from tests.support import command

pytestmark = pytest.mark.slow


@pytest.fixture
def started(tmp_path, address):
    """A station on the card of that name. Calling it answers the roll, as its forwarder does."""

    @contextmanager
    def start(card, name="one"):
        (tmp_path / card).mkdir(exist_ok=True)
        with Store(tmp_path / card / "results.sqlite") as store:
            tokens = renew_tokens(store)
        with closing(Session(address)) as session, session.use() as server:
            yield lambda: register_name(server, name, tokens)

    return start


@pytest.fixture
def shift(started):
    """One start and stop. True if the station was told that its name is shared."""

    def work(card, name="one"):
        with started(card, name) as answer:
            return answer() is not None

    return work


def warnings(address):
    with open_line_reader(address) as line:
        return list(map(str, line.warnings()))


def checked(folder, address):
    (folder / "station.toml").write_text(f'name = "one"\n[store]\npostgres = "{address}"\n')
    [finding] = line_database(SimpleNamespace(folder=folder, station=load_record_settings(folder)))
    return finding


def test_a_cloned_card_is_told_of_at_both_stations_and_to_readers_and_loses_no_run(
    tmp_path, address, forward, new_store
):
    first = new_store("first")
    records = fill(first, run("BEFORE"))
    before = forward(first, address, name="one")
    drained(before)
    before.stop()
    first.close()
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    stores = [new_store("first"), new_store("second")]
    records += [*fill(stores[0], run("A", minute=1)), *fill(stores[1], run("B", minute=2))]
    twins = [forward(store, address, name="one") for store in stores]
    bystander = forward(new_store("third"), address, name="three")
    eventually(lambda: all(each.shared_name for each in twins))
    drained(*twins)

    assert stored(None, address) == records
    assert bystander.shared_name is None
    assert [checked(tmp_path / card, address).mark for card in ("first", "second")] == ["MISS", "MISS"]
    audit = command("audit", "--line", "--data", tmp_path / "first", text=True)
    assert audit.stderr.startswith("station: Two stations are named one")
    assert audit.stdout.count("name shared") == 1


@pytest.mark.parametrize("order", ["first second first second", "second first second first"])
def test_clones_that_never_run_at_once_are_found_when_the_earlier_returns(tmp_path, shift, order):
    shift("first")
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    assert list(map(shift, order.split())) == [False, False, True, True]


def test_a_card_copied_while_its_station_ran_is_found_and_stays_found(tmp_path, started, shift):
    with started("first") as first:
        first()
        shutil.copytree(tmp_path / "first", tmp_path / "second")
        with started("second") as second:
            assert [bool(answer()) for answer in (second, first, second, first)] == [False, False, True, True]
        assert shift("second", name="two") is False
        assert first() is None


def test_two_new_stations_given_one_name_are_found(shift):
    assert [shift("first"), shift("second"), shift("first")] == [False, False, True]


def test_the_alarm_ends_with_a_new_name_or_a_day_of_silence(server, database, address, shift):
    assert [shift("first"), shift("second"), shift("first")][-1]
    assert not shift("second", name="two")
    assert not shift("first") and warnings(address) == []

    assert [shift("second"), shift("first")][-1]
    back = "UPDATE station_roll SET (named_at, heard_at) = (named_at - {0}, heard_at - {0})"
    server.query(database, back.format("interval '23h'"))
    assert shift("first")
    server.query(database, back.format("interval '2h'"))
    assert not shift("first") and warnings(address) == []


def test_restarts_a_moved_card_an_old_image_and_restores_raise_no_alarm(tmp_path, address, started, shift):
    card = tmp_path / "card"
    assert not shift("card")
    shutil.copytree(card, tmp_path / "image")
    older = back_up(card, tmp_path / "backups", "one", 9)
    with started("card"):
        pass  # the server never hears of this start
    assert not shift("card")
    newer = back_up(card, tmp_path / "backups", "one", 9)
    card.rename(tmp_path / "moved")
    assert checked(tmp_path / "moved", address).mark == "ok"

    for backup in (older, newer):
        restore_backup(backup.folder, card, "engineer")
        assert checked(card, address).mark == "warning"
        assert not shift("card") and not shift("card")
        assert checked(card, address).mark == "ok"
    assert not shift("image") and not shift("image")


def test_a_station_may_take_the_name_of_one_that_is_gone(shift):
    assert not any([shift("spare", name="spare"), shift("first"), shift("spare"), shift("spare")])


@pytest.mark.parametrize("order", [("first", "second"), ("second", "first")])
def test_a_run_under_way_when_the_card_was_copied_keeps_its_verdict(
    tmp_path, address, forward, new_store, order
):
    stores, record = {"first": new_store("first")}, run()
    stores["first"].begin(record)
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    stores["first"].finish(record)
    stores["second"] = new_store("second")
    assert [each.verdict for each in stores["second"].recover()] == ["ABORTED"]
    for card in order:
        drained(forward(stores[card], address))
    assert stored(None, address) == [record]
    assert stored(None, address, verdict="PASS") == [record]


def test_a_database_of_db9b5d5_gains_the_roll_and_keeps_all_that_db9b5d5_uses(
    server, database, address, forward, new_store
):
    def as_db9b5d5_sees_it():
        columns = "SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns"
        known = "WHERE table_name IN ('line_schema', 'runs', 'documents', 'audit_entries') ORDER BY 1, 2"
        return server.query(database, f"{columns} {known}"), server.query(database, "TABLE line_schema")

    server.query(database, Path(__file__).with_name("line-version-1.sql").read_text())
    before, old = as_db9b5d5_sees_it(), new_store("old")
    records = fill(old, run("OLD"))
    with (
        closing(Session(address)) as session,
        session.use() as line,
        closing(connect(old.path, "mode=ro")) as local,
    ):
        forward_batch(local, line, old.outbox, "one")
    assert (warnings(address), checked(old.path.parent, address).mark) == ([], "ok")

    new = new_store("new")
    records += fill(new, run("NEW", minute=1))
    twins = [forward(store, address, name="one") for store in (old, new)]
    eventually(lambda: all(each.shared_name for each in twins))
    assert stored(None, address) == records
    assert as_db9b5d5_sees_it() == before


def test_an_office_user_without_rights_to_the_roll_still_reads_the_runs(server, database, address, shift):
    shift("first")
    server.query(database, f"CREATE USER office PASSWORD '{PASSWORD}'")
    server.query(database, "GRANT SELECT ON line_schema, runs, documents, audit_entries TO office")
    office = address.replace("//station:", "//office:")
    assert (warnings(office), stored(None, office)) == ([], [])


def test_the_check_says_why_the_database_cannot_be_used(tmp_path, server):
    finding = checked(tmp_path, server.address("absent"))
    assert finding.mark == "MISS" and "refused the login" in finding.text and PASSWORD not in finding.text
