import json
import logging
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest

from station.engineering.upkeep import prune_runs
from station.records.backup.backup import archive, back_up
from station.records.line_database.forwarding import Forwarder
from station.records.line_database.reader import open_line_reader
from station.records.salvage.restore import restore_backup
from station.records.store.reader import Filter, open_reader
from station.records.store.store import Store
from station.standard.errors import StationFault, UserError
from tests.records.cards import prune
from tests.records.samples import NOON, fill, run, stored
from tests.records.server import PASSWORD, Cable, drained, eventually
from tests.support import command

pytestmark = pytest.mark.slow


def ids(records):
    return sorted(record.id for record in records)


def test_every_run_of_three_stations_arrives_once_through_stops_and_cuts(
    server, database, address, new_store, forward, cleanup
):
    stores = {name: new_store(name) for name in ("one", "two", "three")}
    records = []

    def work(phase):
        for name, store in stores.items():
            limits = store.keep(f"limits {phase}")
            units = (run(f"{phase}-{number}", station=name, limits_id=limits) for number in range(8))
            records.extend(fill(store, *units))
            store.audit(phase, "lead", "")

    work("unaddressed")
    cables = [cleanup.enter_context(closing(Cable(server.port))) for _ in stores]
    forwarders = [
        forward(store, server.address(database, cable.port))
        for store, cable in zip(stores.values(), cables, strict=True)
    ]
    drained(*forwarders)

    server.stop()
    work("stopped")
    eventually(lambda: all("does not answer" in str(each.problem) for each in forwarders))
    assert [each.backlog for each in forwarders] == [8, 8, 8]
    for cable in cables:
        cable.cut_before, cable.cut_after = b"stopped-2", b"stopped-6"
    server.start()
    drained(*forwarders)
    assert [cable.cuts for cable in cables] == [2, 2, 2]

    work("crashing")
    server.stop(crash=True)
    server.start()
    work("after")
    drained(*forwarders)

    eventually(lambda: server.query(database, "SELECT count(*) FROM audit_entries") == [(12,)])
    with open_line_reader(address) as line:
        assert sorted(line.runs(), key=lambda each: each.id) == sorted(records, key=lambda each: each.id)
        assert all(line.document(each.limits_id) == f"limits {each.serial[:-2]}" for each in records)
        assert len({(entry.station, entry.action) for entry in line.audit_entries()}) == 12


def test_the_lines_reader_answers_as_the_stations_own_does(store, tmp_path, address, forward):
    fill(
        store, run("A", "FAIL", lot="批'%s"), run("A", minute=1, attempt=2), run("B", minute=2, kind="golden")
    )
    drained(forward(store, address))
    minute = NOON + timedelta(minutes=1)
    with open_reader(tmp_path) as own, open_line_reader(address) as line:
        for wanted, count in [
            (Filter(), 3),
            (Filter(lot="批'%s"), 1),
            (Filter(since=minute), 2),
            (Filter(until=minute), 1),
        ]:
            assert line.count(wanted) == count
            assert list(line.runs(wanted)) == list(own.runs(wanted))
            assert list(line.stored(wanted)) == list(own.stored(wanted))
            assert list(line.digests(wanted)) == list(own.digests(wanted))
        assert line.document("0") is None


def test_export_reads_the_whole_line(store, tmp_path, address, forward):
    records = fill(store, run())
    drained(forward(store, address))
    office = tmp_path / "office"
    office.mkdir()
    (office / "station.toml").write_text(f'[store]\npostgres = "{address}"\n')
    assert json.loads(command("export", "--data", office, "--line").stdout)["id"] == records[0].id


def test_a_wake_forwards_at_once_and_a_restart_remembers_it(store, address, forward):
    forwarder = forward(store, address, retry_s=3600)
    for _ in range(2):
        fill(store, run())
        forwarder.wake()
        drained(forwarder)
    forwarder.stop()
    fill(store, run())
    store.close()
    with Store(store.path) as again:
        assert Forwarder(again, address, name="one").backlog == 1


def test_a_new_or_emptied_database_is_sent_everything(store, server, database, address, forward):
    records = fill(store, *(run(limits_id=store.keep(f"limits {number}")) for number in range(7)))
    first = forward(store, server.address(server.new_database()))
    drained(first)
    first.stop()
    forwarder = forward(store, address)
    eventually(lambda: forwarder.history("none", 30) and ids(stored(None, address)) == ids(records))
    forwarder.stop()
    server.query(database, "TRUNCATE runs, documents")
    forward(store, address)
    eventually(lambda: ids(stored(None, address)) == ids(records))
    assert server.query(database, "SELECT count(*) FROM documents") == [(7,)]


def test_a_restored_station_neither_repeats_nor_skips_a_run(new_store, tmp_path, address, forward):
    store = new_store("one")
    records = fill(store, run())
    backup = back_up(tmp_path / "one", tmp_path / "backups", "one", 1)
    records += fill(store, run(), run())
    forwarder = forward(store, address)
    drained(forwarder)
    forwarder.stop()
    store.close()
    restore_backup(backup.folder, tmp_path / "one", "engineer")
    store = new_store("one")
    records += fill(store, run())
    drained(forward(store, address))
    assert ids(stored(None, address)) == ids(records)


def test_text_that_postgresql_cannot_hold_does_not_block_the_queue(store, address, forward):
    records = fill(store, run(operator="a\0b"), run(minute=1))
    drained(forward(store, address))
    assert stored(None, address) == records


def test_only_forwarded_runs_are_pruned(store, tmp_path, address, forward):
    long_ago = NOON.replace(year=2001)
    fill(store, run(started_at=long_ago))
    forwarder = forward(store, address)
    drained(forwarder)
    forwarder.stop()
    unsent = fill(store, run(started_at=long_ago))
    assert prune(store, postgres=address) == 1
    assert stored(tmp_path) == unsent


@pytest.mark.parametrize(
    ("mishap", "left"),
    [
        ("DROP SCHEMA public CASCADE; CREATE SCHEMA public", "ABC"),
        ("DELETE FROM runs WHERE serial = 'B'", "B"),
        ("UPDATE runs SET verdict = 'ABORTED' WHERE serial = 'B'", "B"),
    ],
)
def test_a_run_that_the_line_has_lost_is_not_pruned_and_is_sent_again(
    store, new_store, tmp_path, server, database, address, forward, mishap, left
):
    (tmp_path / "station.toml").write_text(f'[store]\npostgres = "{address}"\n')
    records = fill(store, *(run(serial, started_at=NOON.replace(year=2001)) for serial in "ABC"))
    forwarder = forward(store, address)
    drained(forwarder)
    forwarder.stop()
    store.close()
    server.query(database, mishap)
    told = prune_runs(tmp_path, 30)
    assert "".join(each.serial for each in stored(tmp_path)) == left
    assert f"Old runs kept: {len(left)}." in told
    drained(forward(new_store("."), address))
    assert sorted(stored(None, address), key=lambda each: each.serial) == records


def test_nothing_is_pruned_while_the_line_cannot_be_asked(store, tmp_path, server, address, forward):
    records = fill(store, run(started_at=NOON.replace(year=2001)))
    archive(tmp_path, tmp_path / "backups", "one")
    drained(forward(store, address))
    with pytest.raises(StationFault, match="refused the login"):
        prune(store, postgres=server.address("absent"))
    assert stored(tmp_path) == records


def test_attempts_come_from_the_whole_line_until_the_server_falls_silent(
    new_store, server, database, address, forward, cleanup
):
    here, there = new_store("here"), new_store("there")
    fill(there, run("A", "FAIL", station="there"), run("A", kind="gauge"), run("B"))
    fill(here, run("A", "ERROR", minute=1, station="here"))
    cable = cleanup.enter_context(closing(Cable(server.port)))
    forwarder = forward(here, server.address(database, cable.port), retry_s=3600)
    drained(forwarder, forward(there, address))
    fill(here, run("A", "PASS", minute=2, station="here"))
    whole = eventually(lambda: forwarder.history("A", timeout_s=30))
    assert [(each.station, each.verdict) for each in whole.runs] == [
        ("there", "FAIL"),
        ("here", "ERROR"),
        ("here", "PASS"),
    ]

    cable.flowing.clear()
    forwarder.wake()
    assert forwarder.history("A") is None
    assert forwarder.history("A", timeout_s=3600) is None  # it no longer waits at all
    fill(here, run("C"))
    assert forwarder.backlog > 0
    cable.flowing.set()
    assert eventually(lambda: forwarder.history("A", timeout_s=30)) == whole


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("postgresql://station:wrong-{secret}@127.0.0.1:{port}/postgres", "refused the login"),
        ("postgresql://station:{secret}@127.0.0.1:{port}/absent", "refused the login"),
        ("postgresql://station@127.0.0.1:{port}/postgres", "refused the login"),
        ("postgresql://station:{secret}%zz@127.0.0.1:{port}/postgres", "is not an address"),
        ("postgres:/station:{secret}@127.0.0.1:{port}/postgres", "is not an address"),
        ("host=127.0.0.1 port={secret}", "does not answer"),
    ],
)
def test_a_bad_address_is_explained_once_and_without_its_password(
    store, server, forward, caplog, template, words
):
    caplog.set_level(logging.INFO)
    address = template.format(secret=PASSWORD, port=server.port)
    forwarder = forward(store, address)
    assert words in str(eventually(lambda: forwarder.problem))
    assert forwarder.history("A") is None
    forwarder.stop()
    with pytest.raises(StationFault, match=words) as raised:
        stored(None, address)
    assert len(caplog.records) == 1
    assert PASSWORD not in f"{caplog.text} {forwarder.problem} {raised.value}"


def test_an_unused_or_newer_database_is_explained(store, server, database, address, forward):
    with pytest.raises(UserError, match="no station has forwarded"):
        stored(None, address)
    server.query(database, "CREATE TABLE line_schema AS SELECT 999 AS version")
    forwarder = forward(store, address)
    assert "newer release" in str(eventually(lambda: forwarder.problem))


def test_a_station_without_psycopg_starts_and_says_what_to_install(store, forward, monkeypatch):
    modules = "station.records.line_database.forwarding, station.records.line_database.reader"
    script = f"import sys, {modules}; sys.exit('psycopg' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    monkeypatch.setitem(sys.modules, "psycopg", None)
    forwarder = forward(store, "postgresql://127.0.0.1/line")
    assert "mmds-station[postgres]" in str(eventually(lambda: forwarder.problem))
