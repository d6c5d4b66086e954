import shutil
from types import SimpleNamespace

import pytest

from station.records.store.cycles import read_wear
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store

PART = "analyzer.attenuator"
FIRST, SECOND = f"{PART} of N9020B 1", f"{PART} of N9020B 2"


@pytest.fixture
def calendar(monkeypatch):
    calendar = SimpleNamespace(day=100.0, time=lambda: calendar.day * 86_400)
    monkeypatch.setattr("station.records.store.cycles.time", calendar)
    return calendar


def work(store, calendar, days, cycles):
    for _ in range(days):
        store.add_cycles(cycles)
        calendar.day += 1


def test_the_rate_is_unknown_for_a_day_and_then_follows_the_last_week(tmp_path, calendar):
    with Store(tmp_path / FILE_NAME) as store:
        store.add_cycles({"K1": 500})
        calendar.day += 0.5
        assert read_wear(tmp_path).rate_days is None
        calendar.day += 1.5
        assert read_wear(tmp_path).per_day == {"K1": 250}
        work(store, calendar, 9, {"K1": 40})
    wear = read_wear(tmp_path)
    assert (wear.cycles, wear.rate_days, wear.per_day) == ({"K1": 860}, 7, {"K1": 40})


@pytest.mark.parametrize("jump", [-50, 50])
def test_a_jump_of_the_clock_or_a_long_rest_starts_the_rate_anew(tmp_path, calendar, jump):
    with Store(tmp_path / FILE_NAME) as store:
        work(store, calendar, 3, {"K1": 1000})
        calendar.day += jump
        assert read_wear(tmp_path).rate_days is None
        work(store, calendar, 2, {"K1": 10})
    assert read_wear(tmp_path).per_day == {"K1": 10}


def test_each_analyzer_keeps_its_own_count_and_the_rate_outlasts_exchange_and_repair(tmp_path, calendar):
    with Store(tmp_path / FILE_NAME) as store:
        work(store, calendar, 2, {FIRST: 30})
        work(store, calendar, 1, {SECOND: 30})
        assert store.cycles() == {PART: 30}
        store.reset_cycles(PART)
        wear = read_wear(tmp_path)
        assert (wear.analyzer, wear.cycles, wear.per_day) == ("N9020B 2", {PART: 0}, {PART: 30})
        store.add_cycles({SECOND: 1, FIRST: 1})
        assert store.cycles() == {PART: 61}


def test_a_released_store_goes_on_from_its_counts_which_are_no_part_of_the_rate(
    tmp_path, calendar, pytestconfig
):
    shutil.copy(pytestconfig.rootpath / "tests/released/db9b5d5" / FILE_NAME, tmp_path)
    before = read_wear(tmp_path)
    assert before.cycles["nests.A.power"] > 0 and before.rate_days is None
    with Store(tmp_path / FILE_NAME) as store:
        work(store, calendar, 2, {"nests.A.power": 5})
    after = read_wear(tmp_path)
    assert after.cycles["nests.A.power"] == before.cycles["nests.A.power"] + 10
    assert after.per_day["nests.A.power"] == 5
