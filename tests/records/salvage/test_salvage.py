import itertools
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from station.records.backup.backup import archive, back_up
from station.records.mirror.copier import Copier
from station.records.salvage import copies, hanging_disk
from station.records.salvage.copies import Sources
from station.records.salvage.replace import is_damaged, replace_store
from station.records.store import inspection
from station.records.store.damage import FORGOTTEN_KEY, Damaged
from station.records.store.store import Store
from station.standard.errors import StationFault
from tests.records.cards import (
    PAGE,
    after_a_crash,
    big,
    destroy,
    mirror,
    page_of,
    prune,
    query,
    root_of,
    salvage,
    varied_runs,
)
from tests.records.samples import fill, run, stored

FRAME = 24 + PAGE


def lose(store, record):
    store.close()
    destroy(store.path, page_of(store.path, record))


def test_the_damaged_file_is_kept_as_it_was_with_the_list_of_what_is_lost(store, tmp_path):
    first, lost, last = fill(store, big("A"), big("B", "FAIL"), big("C"))
    lose(store, lost)
    as_it_was = store.path.read_bytes()
    kept_in = salvage(store.path).kept_in
    assert stored(tmp_path) == [first, last]
    assert (kept_in / "results.sqlite").read_bytes() == as_it_was
    assert (
        f"Lost: run 2: B, FAIL, 2026-03-02T12:00:00.000+00:00, {lost.id}"
        in (kept_in / "salvage.txt").read_text()
    )


def test_a_lost_failure_still_counts_as_an_attempt_and_holds_the_line(store):
    [lost] = fill(store, big("B", "FAIL"))
    lose(store, lost)
    salvage(store.path)
    with Store(store.path) as mended:
        assert [(each.id, each.verdict, each.failed) for each in mended.history("B").runs] == [
            (lost.id, "FAIL", None)
        ]
        assert "runs are lost (1)" in str(mended.loss())
        mended.accept_loss("lead")
    assert not salvage(store.path).has_new_loss


def test_a_run_known_only_by_its_serial_counts_as_a_failure(store):
    [lost] = fill(store, big("B"))
    store.close()
    for page in [root_of(store.path, table) for table in ("runs", "records", "runs_by_time")]:
        destroy(store.path, page)
    salvage(store.path)
    with Store(store.path) as mended:
        assert [(each.id, each.verdict) for each in mended.history("B").runs] == [(lost.id, "FAIL")]


def test_runs_keep_their_numbers_and_a_lost_ones_is_not_given_again(store):
    fill(store, big("A"))
    store.open_mes_queue().posted(2)
    store.outbox.marks["runs"] = 2
    _, lost = fill(store, big("B"), big("C"))
    lose(store, lost)
    salvage(store.path, posting=True)
    with Store(store.path) as mended:
        fill(mended, run("D"))
        assert (mended.mes_queue.progress.mark, mended.outbox.marks["runs"]) == (2, 2)
    assert query(store.path, "SELECT seq, serial FROM runs") == [(1, "A"), (2, "B"), (4, "D")]


def test_a_lost_run_that_a_copy_has_after_all_comes_back_once_and_is_sent(store, tmp_path):
    store.open_mes_queue()
    records = fill(store, big("A"), big("B"))
    mirror(store.path, tmp_path / "usb")
    lose(store, records[0])
    assert list(salvage(store.path, mirror=tmp_path / "unplugged").unread) == [tmp_path / "unplugged/station"]
    with Store(store.path) as mended:
        mended.mes_queue.posted(1)
        mended.mes_queue.posted(2)
        mended.outbox.marks["runs"] = 2
    assert not salvage(store.path, mirror=tmp_path / "usb").lost
    assert stored(tmp_path) == records
    with Store(store.path) as mended:
        assert len(mended.history("A").runs) == 1
        assert (mended.mes_queue.progress, mended.outbox.marks["runs"]) == ((2, {1}), 0)


def test_lost_state_is_never_made_up_from_an_old_copy_and_the_mes_gets_all_again(store, tmp_path):
    store.finish(run(), {"trust.A": "good", "shift": "yesterday's lot", "fingerprint.passed.0": "curve"})
    back_up(tmp_path, tmp_path / "backups", "station", 1)
    mirror(store.path, tmp_path / "usb")
    store.open_mes_queue()
    store.finish(run(), {"trust.A": "in doubt"})
    store.close()
    destroy(store.path, root_of(store.path, "state"))
    salvage(store.path, mirror=tmp_path / "usb", backup_folder=tmp_path / "backups", posting=True)
    with Store(store.path) as mended:
        keys = ("trust.A", "shift", "fingerprint.passed.0", FORGOTTEN_KEY)
        assert list(map(mended.recall, keys)) == [None, None, "curve", "yes"]
        assert mended.mes_queue.progress.mark == 0


def test_backups_fill_the_gaps_though_they_are_damaged_too(store, tmp_path):
    records = fill(store, big("A"), big("B"))
    older, newer = (back_up(tmp_path, tmp_path / "backups", "station", 7).folder for _ in range(2))
    records += fill(store, big("C"))
    lose(store, records[0])
    destroy(newer / "results.sqlite", page_of(newer / "results.sqlite", records[0]))
    destroy(older / "results.sqlite", 1)
    assert not salvage(store.path, backup_folder=tmp_path / "backups").has_new_loss
    assert stored(tmp_path) == records


def test_a_truncated_file_gives_its_early_runs_and_counts_the_rest(store, tmp_path):
    records = fill(store, *varied_runs(20))
    store.close()
    os.truncate(store.path, store.path.stat().st_size * 2 // 3 + 100)
    assert is_damaged(store.path)
    outcome = salvage(store.path)
    saved = stored(tmp_path)
    assert saved[:7] == records[:7] and len(saved) < 20
    assert [each.facts["serial"] for each in outcome.lost] == [
        each.serial for each in records if each not in saved
    ]


def test_a_card_that_is_wholly_gone_is_rebuilt_with_its_pruning_and_says_what_it_cannot_know(store, tmp_path):
    fill(store, run("PRUNED"))
    mirror(store.path, tmp_path / "usb")
    archive(tmp_path, tmp_path / "backups", "station")
    prune(store, 1)
    back_up(tmp_path, tmp_path / "backups", "station", 1)
    records = fill(store, run("LAST"))
    mirror(store.path, tmp_path / "usb")
    (tmp_path / "new").mkdir()
    path = tmp_path / "new/results.sqlite"
    outcome = salvage(path, mirror=tmp_path / "usb", backup_folder=tmp_path / "backups")
    assert stored(path.parent) == records
    assert query(path, "SELECT serial FROM pruned") == [("PRUNED",)]
    assert "LAST" in outcome.unknown_after


def test_the_mirrors_runs_join_those_of_a_store_that_began_anew(store, new_store, tmp_path):
    earlier = fill(store, run("A"), run("B"))
    mirror(store.path, tmp_path / "usb")
    fresh = new_store("new")
    later = fill(fresh, run("C"))
    fresh.close()
    salvage(fresh.path, mirror=tmp_path / "usb")
    assert sorted(stored(fresh.path.parent), key=lambda each: each.serial) == earlier + later
    assert query(fresh.path, "SELECT seq FROM runs WHERE serial = 'C'") == [(1,)]


def test_a_store_that_was_vacuumed_is_read_without_its_schema(store, tmp_path):
    records = fill(store, *varied_runs(8))
    store.close()
    with closing(sqlite3.connect(store.path)) as connection:
        connection.execute("VACUUM")
    destroy(store.path, 1)
    assert not salvage(store.path).lost
    assert stored(tmp_path) == records


def test_runs_still_in_the_log_are_saved_though_the_file_is_emptied(store, tmp_path):
    records = fill(store, *varied_runs(4))
    path = after_a_crash(store, tmp_path / "crashed")
    path.write_bytes(b"")
    with pytest.raises(Damaged):
        Store(path)
    assert not salvage(path).has_new_loss
    assert stored(path.parent) == records


@pytest.mark.parametrize("block", [1, 2, 25, 26, 33, 47])
def test_a_block_destroyed_in_the_log_is_noticed_and_the_later_runs_are_saved(store, tmp_path, block):
    records = fill(store, *(run(f"S{number}") for number in range(8)))
    path = after_a_crash(store, tmp_path / "crashed")
    destroy(Path(f"{path}-wal"), block, noise=block if block % 2 else None)
    with pytest.raises(Damaged):
        Store(path)
    salvage(path)
    assert stored(path.parent) == records


def test_a_last_transaction_torn_by_a_power_cut_is_no_damage(store, tmp_path):
    records = fill(store, run("A"))
    torn_at = Path(f"{store.path}-wal").stat().st_size + FRAME
    fill(store, run("TORN"))
    path = after_a_crash(store, tmp_path / "crashed")
    destroy(Path(f"{path}-wal"), torn_at // PAGE + 2)
    assert not is_damaged(path)
    assert stored(path.parent) == records


@pytest.mark.parametrize("page", ["header", "runs_by_serial"])
def test_nothing_is_written_to_a_file_known_to_be_damaged_even_as_it_closes(store, tmp_path, page):
    with store._database.reading() as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    store.remember("only", "in the log")
    destroy(store.path, 1 if page == "header" else root_of(store.path, page))
    files = (store.path, Path(f"{store.path}-wal"))
    before = [file.read_bytes() for file in files]
    if page == "header":
        store.condemn()
    with store._database._mutex, pytest.raises(Damaged):
        store._database._connection and store._database._connection.execute("PRAGMA shrink_memory")
        store.history("A")
    with pytest.raises(Damaged):
        store.probe()
    store.close()
    with pytest.raises(Damaged):
        Store(store.path)
    assert [file.read_bytes() for file in files] == before


@pytest.mark.slow
def test_a_salvage_that_is_cut_off_at_any_step_loses_nothing(store, tmp_path, monkeypatch):
    class Cut(BaseException):
        pass

    records = fill(store, run("A"))
    with store._database.reading() as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    records += fill(store, run("IN THE LOG"))
    for cut_at in itertools.count():
        path = after_a_crash(store, tmp_path / str(cut_at))
        destroy(path, 1)
        log, steps = Path(f"{path}-wal").read_bytes(), itertools.count()

        def step(real, steps=steps, cut_at=cut_at):
            def call(*arguments):
                if next(steps) >= cut_at:
                    raise Cut
                return real(*arguments)

            return call

        with monkeypatch.context() as patched:
            for name in ("rename", "fsync"):
                patched.setattr(os, name, step(getattr(os, name)))
            patched.setattr(shutil, "rmtree", lambda *_, **__: None)  # a power cut tidies nothing
            try:
                salvage(path)
                break
            except Cut:
                pass
        try:
            Store(path).close()
        except Damaged:
            salvage(path)
        assert stored(path.parent) == records, cut_at
        assert [kept.read_bytes() for kept in path.parent.glob("damaged-*/*-wal")] == [log]
    assert cut_at > 8


def test_a_hung_mirror_does_not_hang_the_salvage(store, tmp_path, monkeypatch):
    records = fill(store, run())
    store.close()
    released = threading.Event()
    monkeypatch.setattr(hanging_disk, "TIMEOUT_S", 0.2)
    monkeypatch.setattr(copies, "files_in", lambda _: released.wait() and [])
    outcome = salvage(store.path, mirror=tmp_path / "usb")
    released.set()
    assert outcome.unread[tmp_path / "usb/station"] == "the disk does not answer"
    assert stored(tmp_path) == records


def test_without_room_nothing_is_changed(store, tmp_path, monkeypatch):
    store.close()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 0}))
    with pytest.raises(StationFault, match="Free some space"):
        salvage(store.path)
    assert {path.name for path in tmp_path.iterdir()} == {"results.sqlite", "results.lock", "results.damaged"}


def test_a_newer_releases_store_is_refused(store):
    with store._database.writing() as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(StationFault, match="newer release"):
        is_damaged(store.path)


def test_a_row_that_contradicts_its_record_is_made_anew(store):
    fill(store, run("A", "FAIL"))
    store.close()
    rows = query(store.path, "SELECT * FROM runs")
    data = store.path.read_bytes()
    store.path.write_bytes(data.replace(b"screenFAIL", b"screenPASS"))
    assert query(store.path, "SELECT * FROM runs") != rows and is_damaged(store.path)
    salvage(store.path)
    assert query(store.path, "SELECT * FROM runs") == rows


def test_state_comes_from_a_mirror_that_followed_its_changes(store, tmp_path):
    (tmp_path / "usb/station").mkdir(parents=True)
    copier = Copier(store.path, tmp_path / "usb/station")
    for trust in ("good", "in doubt"):
        store.finish(run(), {"trust.A": trust})
        copier.copy_batch()
    store.close()
    destroy(store.path, root_of(store.path, "state"))
    assert not salvage(store.path, mirror=tmp_path / "usb").has_forgotten
    assert query(store.path, "SELECT value FROM state WHERE key = 'trust.A'") == [("in doubt",)]


def test_an_open_store_goes_on_in_the_salvaged_file_with_its_queues(store, tmp_path):
    queue = store.open_mes_queue()
    records = fill(store, run("A"), run("B"))
    queue.posted(1)
    store.condemn()
    replace_store(store.path, Sources(posting=True), newest=store.outbox.newest_run)
    store.reopen()
    records += fill(store, run("C"))
    assert (queue.progress.mark, store.outbox.backlog, stored(tmp_path)) == (1, 3, records)


def test_a_note_of_damage_does_not_condemn_the_file_that_takes_its_place(store, tmp_path):
    records = fill(store, run())
    backup = back_up(tmp_path, tmp_path / "backups", "station", 1).folder
    store.condemn()
    store.close()
    assert is_damaged(store.path)
    for file in tmp_path.glob("results.sqlite*"):
        file.unlink()
    shutil.copyfile(backup / "results.sqlite", store.path)
    with Store(store.path) as put_back:
        assert put_back.recent(1) == records
        put_back.condemn()
    for file in tmp_path.glob("results.sqlite*"):
        file.unlink()
    with Store(store.path) as begun_anew:
        assert begun_anew.recent(1) == []


def test_the_log_of_a_deleted_store_is_worth_salvaging(store, tmp_path):
    records = fill(store, run())
    path = after_a_crash(store, tmp_path / "crashed")
    path.unlink()
    assert Sources().outlive(path)
    salvage(path)
    assert stored(path.parent) == records


def test_no_reader_costs_an_emptied_file_its_log(store, tmp_path):
    records = fill(store, run())
    path = after_a_crash(store, tmp_path / "crashed")
    path.write_bytes(b"")
    with pytest.raises(Damaged):
        Copier(path, tmp_path)
    assert subprocess.run([sys.executable, "-P", inspection.__file__, path, "0"]).returncode == 3
    salvage(path)
    assert stored(path.parent) == records


@pytest.mark.parametrize("pages", [0, 1])
def test_a_store_whose_first_write_was_cut_off_is_no_damage(tmp_path, pages):
    path = tmp_path / "results.sqlite"
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript("PRAGMA synchronous = OFF; BEGIN; PRAGMA application_id = 1")
        journal = Path(f"{path}-journal").read_bytes()
        connection.execute("COMMIT")
    os.truncate(path, pages * PAGE)
    Path(f"{path}-journal").write_bytes(journal)
    assert not is_damaged(path)
    with Store(path) as begun:
        begun.probe()


@pytest.mark.parametrize("version", [bytes(4), b"\x40\0\0\1", b"\xff" * 4])
def test_a_garbled_version_is_damage_and_not_another_programs_or_releases(store, tmp_path, version):
    records = fill(store, run())
    store.close()
    with store.path.open("r+b") as file:
        file.seek(60)
        file.write(version)
    assert is_damaged(store.path)
    salvage(store.path)
    assert stored(tmp_path) == records
