import resource
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta, timezone

import pytest

from station.records.store import database
from station.records.store.reader import open_reader
from station.records.store.store import Store
from station.standard.errors import StationFault
from tests.records.samples import NOON, fill, gain, run, stored


def test_a_finished_run_comes_back_whole_after_a_restart(store):
    record = run(
        operator="王芳", measurements=[gain(30.123456789, raw={"hot_dbm": -71.5}, series={"f": [1, 2]})]
    )
    store.begin(record)
    store.finish(record)
    store.close()
    with Store(store.path) as again:
        assert again.recover() == []
        assert again.recent(5) == [record]


def test_every_commit_is_synced_to_the_log(store):
    with store._database.reading() as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert connection.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL


@pytest.mark.slow
def test_a_kill_loses_no_finished_run_and_aborts_the_one_under_way(tmp_path, request):
    script = """
import os, pathlib, sys
from station.records.store.store import Store
from tests.records.samples import run
store = Store(pathlib.Path(sys.argv[1], "results.sqlite"))
store.finish(run("DONE"))
store.begin(run("CUT", "PASS"))
os.kill(os.getpid(), 9)
"""
    killed = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=request.config.rootpath)
    assert killed.returncode == -signal.SIGKILL
    assert [record.serial for record in stored(tmp_path)] == ["DONE"]
    with Store(tmp_path / "results.sqlite") as store:
        assert [(record.serial, record.verdict) for record in store.recover()] == [("CUT", "ABORTED")]
        assert store.recover() == []
        assert [record.verdict for record in store.recent(5)] == ["ABORTED", "PASS"]


def test_a_damaged_start_is_logged_and_does_not_stop_the_station(store, tmp_path):
    store.begin(run("LOST", id="lost"))
    store.begin(run("CUT"))
    with store._database.writing() as connection:
        connection.execute("UPDATE starts SET body = x'00' WHERE id = 'lost'")
    assert [record.serial for record in store.recover()] == ["CUT"]
    assert store.recover() == []
    with open_reader(tmp_path) as reader:
        [entry] = reader.audit_entries()
    assert "lost" in entry.detail


@contextmanager
def no_room(store):
    with store._database.reading() as connection:
        connection.execute("PRAGMA max_page_count = 1")  # lasts until the store reconnects
    yield "is full"


@contextmanager
def writes_fail(store):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield "Check the disk"
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def locked(store):
    with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield "Another program has locked"


@contextmanager
def moved_away(store):
    away = store.path.rename(store.path.with_name("away"))
    yield "moved or deleted"
    assert not store.path.exists()
    away.rename(store.path)


@pytest.mark.parametrize("trouble", [no_room, writes_fail, locked, moved_away])
def test_a_failed_finish_stores_nothing_and_the_store_works_once_the_cause_clears(
    trouble, tmp_path, monkeypatch
):
    monkeypatch.setattr(database, "_BUSY_TIMEOUT_S", 0.01)
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("BEFORE"))
        record = run("DURING")
        store.begin(record)
        with trouble(store) as words, pytest.raises(StationFault, match=words):
            store.finish(record, state={"hold": "x" * 20_000}, cycles={"relay": 4})
        store.probe()
        assert (store.recall("hold"), store.cycles()) == (None, {})
        store.recover()
        fill(store, run("AFTER"))
        assert store.outbox.backlog == 3
    verdicts = [(each.serial, each.verdict) for each in stored(tmp_path)]
    assert verdicts == [("BEFORE", "PASS"), ("DURING", "ABORTED"), ("AFTER", "PASS")]


def test_a_probe_fails_for_as_long_as_writes_do(store):
    store.probe()
    with writes_fail(store):
        for _ in range(2):
            with pytest.raises(StationFault):
                store.probe()


def test_a_deleted_log_is_noticed_and_its_runs_are_saved(store, tmp_path):
    records = fill(store, run())
    (tmp_path / "results.sqlite-wal").unlink()
    with pytest.raises(StationFault, match="moved or deleted"):
        store.finish(run())
    assert store.recent(5) == records


@pytest.mark.parametrize("change", [{"duration_s": float("nan")}, {"serial": "\udcff"}])
def test_a_record_that_could_not_be_read_back_is_refused(store, change):
    with pytest.raises(StationFault, match="malformed"):
        store.finish(run().model_copy(update=change))
    assert store.recent(1) == []


def test_a_stored_verdict_cannot_be_finished_or_begun_again(store):
    [record] = fill(store, run(verdict="FAIL"))
    with pytest.raises(StationFault, match="only ever added"):
        store.finish(run(verdict="PASS", id=record.id))
    store.begin(record)
    assert store.recover() == []
    assert store.recent(5) == [record]


@pytest.mark.parametrize("table", ["runs", "records", "audit_entries", "documents"])
@pytest.mark.parametrize(
    "edit", ["UPDATE {0} SET seq = 9", "DELETE FROM {0}", "REPLACE INTO {0} SELECT * FROM {0}"]
)
def test_history_is_only_ever_added_to(store, table, edit):
    fill(store, run())
    store.audit("retest", "lead", "MD26000001")
    store.keep("limits")
    with closing(sqlite3.connect(store.path)) as other, pytest.raises(sqlite3.Error, match="only ever added"):
        other.execute(edit.format(table))


def test_there_is_one_writer(store):
    with pytest.raises(StationFault, match="running station"):
        Store(store.path)
    store.close()
    with pytest.raises(StationFault, match="closed"):
        store.probe()


def test_a_file_that_is_not_a_store_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "results.sqlite"
    path.write_text("not a database " * 100)
    with pytest.raises(StationFault, match="station salvage"):
        Store(path)
    assert path.read_text() == "not a database " * 100


def test_a_document_is_kept_once_under_its_sha256(store, tmp_path):
    abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2's example
    assert store.keep("abc") == abc
    with writes_fail(store):
        assert store.keep("abc") == abc
    with open_reader(tmp_path) as reader:
        assert (reader.document(abc), reader.document("0")) == ("abc", None)


def test_attempts_are_a_serials_production_runs_in_stored_order_though_the_clock_jumps(store):
    first, *_, last = fill(
        store, run("A", "FAIL", minute=9), run("B"), run("A", kind="gauge"), run("A", minute=-60, plan="full")
    )
    assert store.attempts("A") == [
        (first.id, "screen", "FAIL", first.started_at, "one", ("conversion_gain",), True),
        (last.id, "full", "PASS", last.started_at, "one", (), True),
    ]
    assert store.attempts("' OR 1 --") == []


def test_the_tally_counts_each_unit_at_its_first_judged_attempt(store):
    assert store.tally(NOON, simulated=True) == (0, 0, None, None)
    fill(
        store,
        run("OLD", minute=-1),
        run("A", "ERROR", minute=0),
        run("A", "PASS", minute=1),
        run("B", "FAIL", minute=2),
        run("C", "PASS", minute=3),
        run("B", "PASS", minute=4, attempt=2),
        run("G", "PASS", minute=5, kind="golden"),
    )
    noon_in_beijing = NOON.astimezone(timezone(timedelta(hours=8)))
    assert store.tally(noon_in_beijing, True) == (
        3,
        2,
        NOON + timedelta(minutes=1),
        NOON + timedelta(minutes=3),
    )


def test_suspects_are_those_judged_in_the_nest_since_its_last_good_golden_run(store):
    fill(store, run("CLEARED"), run("OTHER", nest="B"), run("G", kind="golden"), run("X"), run("BAD", "FAIL"))
    fill(store, run("G", "FAIL", kind="golden"), run("Y"), run("X"))
    assert store.judged_since_golden("A", simulated=True) == ["X", "BAD", "Y"]
    assert store.judged_since_golden("B", simulated=True) == ["OTHER"]
    fill(store, doubter := run("Z"), run("G", kind="golden"), run("LAST"))
    assert store.judged_since_golden("A", simulated=True) == ["LAST"]
    assert store.judged_since_golden("A", True, doubter.id) == ["X", "BAD", "Y", "Z", "LAST"]


def test_state_and_cycles_last_through_a_restart(store):
    store.remember("lot", "7")
    store.finish(run(), state={"hold": "drift"}, cycles={"K1": 3, "K2": 1})
    store.finish(run(), cycles={"K1": 4, "K2": 1})
    store.reset_cycles("K2")
    store.close()
    with Store(store.path) as again:
        assert [again.recall(key) for key in ("lot", "hold", "other")] == ["7", "drift", None]
        assert again.cycles() == {"K1": 7, "K2": 0}


def test_threads_share_the_store(store):
    def work(number):
        record = run(f"S{number}")
        store.keep(f"plan {number % 3}")
        store.begin(record)
        store.finish(record, cycles={"K1": 1})
        return len(store.attempts(record.serial))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(40))) == [1] * 40
    assert (store.cycles(), store.outbox.backlog) == ({"K1": 40}, 40)
