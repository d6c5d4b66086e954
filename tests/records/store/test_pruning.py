import shutil
from datetime import UTC, datetime, timedelta

import pytest

from station.engineering.upkeep import prune_runs
from station.records.backup import pruner
from station.records.backup.backup import archive, back_up
from station.records.store.store import Store
from tests.records.cards import destroy, prune
from tests.records.samples import damage_record, fill, gain, run, stored


def aged(days, serial="A", verdict="PASS", **changes):
    return run(
        serial, verdict, started_at=datetime.now(UTC).replace(microsecond=0) - timedelta(days), **changes
    )


def test_a_run_that_is_only_in_a_rotating_backup_is_never_pruned(store, tmp_path):
    fill(store, aged(400))
    back_up(tmp_path, tmp_path / "backups", "one", kept=7)
    assert prune(store) == 0


def test_old_archived_runs_go_in_batches_and_retest_history_stays(store, tmp_path, monkeypatch):
    monkeypatch.setattr(pruner, "BATCH_RUNS", 2)
    archived = fill(store, aged(33, "A", "FAIL"), aged(32, kind="gauge"), aged(31, "A", "FAIL"), aged(29))
    kept = archive(tmp_path, tmp_path / "backups", "one")
    late = fill(store, aged(400))
    history = store.history("A").runs
    assert list(pruner.Pruner(store, 30, "one", tmp_path / "backups").batches()) == [2, 1]
    assert stored(tmp_path) == [archived[-1], *late]
    assert stored(kept.folder) == archived
    assert store.history("A").runs == [*(each._replace(failed=None) for each in history[:2]), *history[2:]]
    assert len(history) == 4


@pytest.mark.parametrize(
    ("mishap", "left"),
    [
        (lambda file: shutil.rmtree(file.parent), "ABC"),
        (lambda file: file.write_bytes(b""), "ABC"),
        (lambda file: destroy(file, 1), "ABC"),
        (lambda file: damage_record(file, 2), "B"),
        (lambda file: None, ""),
    ],
    ids=["deleted", "emptied", "ruined", "one record damaged", "sound"],
)
def test_a_run_is_pruned_only_if_its_archive_still_has_it_whole(store, tmp_path, mishap, left):
    fill(store, *(aged(40, serial) for serial in "ABC"))
    mishap(archive(tmp_path, tmp_path / "elsewhere", "one").folder / "results.sqlite")
    store.close()
    told = prune_runs(tmp_path, 30)
    assert "".join(each.serial for each in stored(tmp_path)) == left
    assert ("station backup --archive" in told) == bool(left)


def test_an_earlier_releases_archive_is_found_in_the_backup_folder(store, tmp_path):
    [record] = fill(store, aged(40))
    archive(tmp_path, tmp_path / "backups", "one")
    (tmp_path / "results.archived").write_text(f"{record.id}\n")
    assert prune(store) == 1


def test_a_run_that_was_once_forwarded_needs_an_archive_when_the_line_has_no_database(store, tmp_path):
    records = fill(store, aged(40))
    store.outbox.marks["runs"] = 1
    store.close()
    prune_runs(tmp_path, 30)
    assert stored(tmp_path) == records


def test_the_archive_of_one_store_frees_nothing_in_the_next(store, tmp_path):
    fill(store, aged(40))
    archive(tmp_path, tmp_path / "backups", "one")
    store.close()
    store.path.unlink()
    with Store(store.path) as fresh:
        fill(fresh, aged(40))
        assert prune(fresh) == 0


@pytest.mark.slow
def test_new_runs_take_the_room_of_pruned_ones(store, tmp_path):
    sweep = [gain(30 + number / 997, 2500 + number) for number in range(100)]
    fill(store, *(aged(40, measurements=sweep) for _ in range(50)))
    archive(tmp_path, tmp_path / "backups", "one")
    assert prune(store) == 50
    store.close()
    size = store.path.stat().st_size
    with Store(store.path) as again:
        fill(again, *(aged(0, measurements=sweep) for _ in range(40)))
    assert store.path.stat().st_size == size


def test_golden_runs_are_kept_for_their_history(store, tmp_path):
    _, golden, _ = fill(store, aged(42), aged(41, kind="golden"), aged(40))
    archive(tmp_path, tmp_path / "backups", "one")
    store.close()
    assert prune_runs(tmp_path, 30) == "Runs pruned: 2."
    assert stored(tmp_path) == [golden]
