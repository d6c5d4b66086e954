import os
import shutil
from datetime import timedelta

import pytest

from station.records.store import reader as reader_module
from station.records.store.reader import Filter, open_reader
from station.records.store.store import Store
from station.standard.errors import StationFault, UserError
from tests.records.cards import query
from tests.records.samples import NOON, damage_record, fill, gain, run, stored


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(reader_module, "_PAGE_ROWS", 2)


def test_a_folder_without_a_store_is_a_clear_error_and_stays_empty(tmp_path):
    with pytest.raises(UserError, match="no results in"):
        stored(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_one_file_is_enough_in_any_folder(store, tmp_path):
    records = fill(store, run())
    store.close()
    elsewhere = tmp_path / "结果 50% #1?"
    elsewhere.mkdir()
    shutil.copy(store.path, elsewhere)
    assert stored(elsewhere) == records


@pytest.mark.parametrize("field", ["serial", "lot", "product", "operator", "nest", "station", "plan", "kind"])
def test_a_filter_matches_its_text_exactly(store, tmp_path, field):
    text = "批%' OR 1=1 --"
    _, wanted, _ = fill(store, run(), run(**{field: text}), run(**{field: f"{text}x"}))
    assert stored(tmp_path, **{field: text}) == [wanted]
    assert stored(tmp_path, **{field: text}, verdict="FAIL") == []


def test_a_period_includes_its_start_but_not_its_end_and_keeps_the_stored_order(store, tmp_path):
    fill(store, *(run(str(minute), minute=minute) for minute in (3, 9, 0, -1, 5, 4, 1, 2)))
    period = Filter(since=NOON, until=NOON + timedelta(minutes=5))
    with open_reader(tmp_path) as reader:
        assert [record.serial for record in reader.runs(period)] == ["3", "0", "4", "1", "2"]
        assert [digest.serial for digest in reader.digests(period)] == ["3", "0", "4", "1", "2"]
        assert (reader.count(period), reader.count()) == (5, 8)


def test_a_digest_has_each_quantitys_worst_point(store, tmp_path):
    image = gain(30, name="image_rejection", low=25, high=None, bound=True)
    points = [gain(30), gain(20.5), gain(35), image, gain(None, name="im3")]
    [record] = fill(store, run("A", "FAIL", measurements=points, operator="op", lot="L", attempt=2))
    with open_reader(tmp_path) as reader:
        [digest] = reader.digests()
    for name in set(digest._fields) - {"failed", "values"}:
        assert getattr(digest, name) == getattr(record, name)
    assert digest.failed == ("conversion_gain",)
    assert digest.values == {
        "conversion_gain": (20.5, 21, 36, False),
        "image_rejection": (30, 25, None, True),
        "im3": (None, 21, 36, False),
    }


def test_a_slow_reader_neither_holds_the_log_nor_chases_new_runs(store, tmp_path):
    records = fill(store, *(run() for _ in range(5)))
    with open_reader(tmp_path) as reader:
        runs = reader.runs()
        first = next(runs)
        fill(store, run())
        with store._database.reading() as connection:
            busy, *_ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        assert not busy
        assert [first, *runs] == records


def test_another_user_leaves_no_files_and_is_told_if_the_station_starts_meanwhile(
    store, tmp_path, monkeypatch
):
    records = fill(store, run())
    monkeypatch.setattr(os, "geteuid", lambda: store.path.stat().st_uid + 1)
    assert stored(tmp_path) == records
    store.close()
    os.utime(store.path, (0, 0))
    before = set(tmp_path.iterdir())
    assert stored(tmp_path) == records
    assert set(tmp_path.iterdir()) == before
    with pytest.raises(StationFault, match="Try again"), open_reader(tmp_path), Store(store.path) as started:
        fill(started, run())


def test_a_damaged_record_is_named_and_never_passed_on(store, tmp_path):
    fill(store, run(), run(id="second"))
    store.close()
    damage_record(store.path, 2)
    with pytest.raises(StationFault, match="run second is damaged"):
        stored(tmp_path)


@pytest.mark.parametrize(
    ("wanted", "index"),
    [
        (Filter(lot="L"), "runs_by_lot"),
        (Filter(lot="L", serial="A"), "runs_by_serial"),
        (Filter(NOON, NOON, lot="L", product="P"), "runs_by_time"),
    ],
)
def test_a_large_lot_is_not_walked_for_one_hour_or_one_unit(store, wanted, index):
    condition, values = wanted.as_sql("?")
    [(*_, plan)] = query(store.path, f"EXPLAIN QUERY PLAN SELECT * FROM runs WHERE {condition}", *values)
    assert index in plan
