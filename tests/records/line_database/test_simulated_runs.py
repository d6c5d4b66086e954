"""Simulated runs are kept beside real ones, and never count with them."""

import json
from datetime import timedelta

import pytest

from station.records.store.reader import Filter, counted, open_reader
from station.reports.lot import lot_report
from station.reports.statistics import summarize, summarize_by
from station.reports.unit import choose_run
from station.screen import StoredHistory
from tests.records.samples import NOON, fill, run, stored
from tests.records.server import drained, eventually
from tests.support import command


@pytest.fixture
def mixed(store):
    """Two real units, one of them bad, whose serials were also used for practice."""
    return fill(
        store,
        run("GOOD", "FAIL", lot="practice"),
        run("GOOD", minute=1, simulated=False, lot="L1"),
        run("BAD", "FAIL", minute=2, simulated=False, lot="L1"),
        run("BAD", minute=3, lot="L1"),
        run("OTHER", minute=4, lot="L1"),
    )


def figures(summary):
    return summary.units, summary.first_pass_yield, summary.final_yield, summary.simulated_runs


def test_no_statistic_mixes_them_even_unasked(mixed, store, tmp_path):
    with open_reader(tmp_path) as reader:
        assert figures(summarize(reader.digests())) == (2, 0.5, 0.5, 0)
        lots = summarize_by(reader.digests(), "lot")
    assert {lot: figures(each) for lot, each in lots.items()} == {"L1": (2, 0.5, 0.5, 0)}
    assert store.tally(NOON, simulated=False)[:2] == (2, 1)
    assert store.tally(NOON, simulated=True)[:2] == (3, 2)


def test_an_hour_of_practice_is_no_yield_of_a_real_station(mixed, tmp_path):
    assert StoredHistory(tmp_path).summaries(NOON + timedelta(minutes=3), None)[None].runs == 0


def test_they_count_while_the_store_has_no_real_run(store, tmp_path):
    fill(store, run())
    with open_reader(tmp_path) as reader:
        assert reader.count(counted(reader)) == 1


@pytest.mark.slow
def test_a_simulated_pass_clears_no_real_unit(mixed, store, tmp_path):
    assert choose_run(stored(tmp_path, serial="BAD"), "BAD", None) == mixed[2]
    with open_reader(tmp_path) as reader:
        page = lot_report(reader, Filter(lot="L1"), "en")
    assert "BAD" in page and "SIMULATED" not in page
    fill(store, run(kind="golden"))
    assert list(store.judged_since_golden("A", simulated=False).values()) == ["GOOD", "BAD"]


def test_a_pruned_run_still_tells_whether_it_was_simulated(store):
    long_ago = NOON.replace(year=2001)
    fill(store, *(run("A", started_at=long_ago, simulated=each) for each in (True, False)))
    fill(store, run("A", started_at=long_ago, kind="gauge"))
    store.drop(each.id for each in store.recent(3))
    assert store.recent(3) == []
    assert [each.simulated for each in store.history("A").runs] == [True, False]


@pytest.mark.slow
def test_the_lines_statistics_leave_them_out_and_say_so(mixed, store, tmp_path, address, forward, new_store):
    drained(forward(store, address))
    elsewhere = forward(new_store("elsewhere"), address)
    assert [each.simulated for each in eventually(lambda: elsewhere.history("BAD", 30)).runs] == [False, True]
    (tmp_path / "station.toml").write_text(f'[store]\npostgres = "{address}"\n')
    real, practice = (
        command("stats", "--json", "--line", "--data", tmp_path, *more) for more in ([], ["--simulated"])
    )
    assert [json.loads(each.stdout)["units"] for each in (real, practice)] == [2, 3]
    risks = [json.loads(each.stdout)["risk"] for each in (real, practice)]
    assert [each["bad_among_passed"]["read"] for each in risks] == [1, 2]
    assert b"Simulated runs left out: 3" in real.stderr and practice.stderr == b""
