from datetime import UTC, datetime, timedelta

import pytest

from station.records.backup import archive, back_up
from station.records.store import Store
from tests.records.samples import fill, gain, run, stored


def aged(days, serial="A", verdict="PASS", **changes):
    return run(
        serial, verdict, started_at=datetime.now(UTC).replace(microsecond=0) - timedelta(days), **changes
    )


def test_a_run_that_is_only_in_a_rotating_backup_is_never_pruned(store, tmp_path):
    fill(store, aged(400))
    back_up(tmp_path, tmp_path / "backups", "one", kept=7)
    assert store.prune(30, forwarding=False) == 0


def test_old_archived_runs_go_in_batches_and_retest_history_stays(store, tmp_path):
    archived = fill(store, aged(33, "A", "FAIL"), aged(32, kind="gauge"), aged(31, "A", "FAIL"), aged(29))
    kept = archive(tmp_path, tmp_path / "backups", "one")
    late = fill(store, aged(400))
    history = store.attempts("A")
    assert [store.prune(30, forwarding=False, limit=2) for _ in range(3)] == [2, 1, 0]
    assert stored(tmp_path) == [archived[-1], *late]
    assert stored(kept.folder) == archived
    assert store.attempts("A") == [*(each._replace(failed=None) for each in history[:2]), *history[2:]]
    assert len(history) == 4


def test_a_forwarding_station_keeps_an_archived_run_until_the_line_has_it(store, tmp_path):
    fill(store, aged(40))
    archive(tmp_path, tmp_path / "backups", "one")
    assert store.prune(30, forwarding=True) == 0


def test_the_archive_of_one_store_frees_nothing_in_the_next(store, tmp_path):
    fill(store, aged(40))
    archive(tmp_path, tmp_path / "backups", "one")
    store.close()
    store.path.unlink()
    with Store(store.path) as fresh:
        fill(fresh, aged(40))
        assert fresh.prune(30, forwarding=False) == 0


@pytest.mark.slow
def test_new_runs_take_the_room_of_pruned_ones(store, tmp_path):
    sweep = [gain(30 + number / 997, 2500 + number) for number in range(100)]
    fill(store, *(aged(40, measurements=sweep) for _ in range(50)))
    archive(tmp_path, tmp_path / "backups", "one")
    assert store.prune(30, forwarding=False) == 50
    store.close()
    size = store.path.stat().st_size
    with Store(store.path) as again:
        fill(again, *(aged(0, measurements=sweep) for _ in range(40)))
    assert store.path.stat().st_size == size
