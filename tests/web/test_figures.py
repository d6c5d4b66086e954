"""Yield, causes and capability, against lots counted by hand."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from station.records.lookups import open_lookups
from station.records.store.reader import Filter, open_reader
from station.records.store.store import Store
from station.reports.statistics import summarize
from station.web import figures
from station.web.hours import HourCounts
from station.web.periods import period_ending
from tests.records.samples import fill, gain
from tests.web.view import View, run


def mixed_lot():
    """Four units, of which three pass at once."""
    return [
        run("A", hours_ago=3),
        run("B", "ERROR", hours_ago=3),
        run("B", "FAIL", hours_ago=3),
        run("B", attempt=2),
        run("C"),
        run("D", station="two", product="other"),
        run("GOLD", "FAIL", kind="golden"),
    ]


def test_a_unit_counts_once_at_its_first_judged_run_as_in_the_statistics(store, view, tmp_path):
    fill(store, *mixed_lot())
    assert view.totals() == {"yield": "75.0 %", "units": "4", "failed": "1", "retests": "1", "unjudged": "1"}
    assert "Failures by cause Repairs Conversion gain 1" in view.words()
    with open_reader(tmp_path) as reader:
        assert summarize(reader.digests()).first_pass_yield == 0.75


def test_the_view_and_the_statistics_take_the_same_run_for_a_units_first(store, view, tmp_path):
    fill(
        store,
        *(run("reseated", "INCOMPLETE"), run("reseated", attempt=2)),  # as an earlier release numbered them
        *(run("twice", "FAIL", lot="L1"), run("twice", lot="L2")),
        run("its failure is pruned", attempt=2),
        *(run("was golden", "FAIL", kind="golden"), run("was golden", lot="L2")),
    )
    for lot, units, passed in ((None, 3, 2), ("L1", 1, 0), ("L2", 1, 1)):
        with open_reader(tmp_path) as reader:
            summary = summarize(reader.digests(Filter(lot=lot)))
        assert (summary.units, summary.passed_first) == (units, passed)
        shown = view.totals(f"/?lot={lot or ''}")
        assert (shown["units"], shown["failed"]) == (str(units), str(units - passed))


def test_each_hour_has_its_own_yield(store, view):
    fill(store, *mixed_lot())
    bars = re.findall(r"<b>([\d.]+)</b><small>(\d+)</small>", view.get().text)
    assert bars == [("50.0", "2"), ("100.0", "2")]


@pytest.mark.parametrize(
    ("choice", "units"),
    [
        ("period=8h", "4"),
        ("period=24h", "5"),
        ("period=7d", "6"),
        ("period=8h&back=1", "1"),
        ("station=two", "1"),
        ("product=other", "1"),
        ("station=nobody", "0"),
        ("since=2999-12-31&until=1970-01-01", "6"),
        ("since=1970-01-01&until=2020-01-01&back=500", "0"),
        ("since=0001-01-01&until=9999-12-31", "5"),
        ("lot=%00", "0"),
        ("period=never&back=-1&lang=xx", "5"),
        ("period=30d&back=" + "9" * 5000, "0"),
    ],
    ids=lambda value: value[:30],
)
def test_the_choices_pick_the_runs(store, view, choice, units):
    fill(store, *mixed_lot(), run("E", hours_ago=12), run("F", hours_ago=72))
    assert view.totals(f"/?{choice}")["units"] == units


def test_simulated_runs_never_count_beside_real_ones(store, tmp_path):
    view = View(tmp_path, own=None)
    fill(store, run("S", "FAIL", simulated=True, station="demo"))
    assert view.totals()["yield"] == "0.0 %"
    assert "SIMULATED: no real unit is tested" in view.words()

    fill(store, run("R", hours_ago=1))
    assert view.totals()["yield"] == "100.0 %"
    assert "Simulated runs left out: 1" in view.words()
    assert "The latest 1 of 1 units" in view.words("/quality")
    assert "SIMULATED: no real unit is tested" in view.words("/?station=demo")


def test_a_real_station_with_only_simulated_runs_has_no_yield(store, view):
    fill(store, run("S", simulated=True))
    assert view.totals()["units"] == "0"


def test_a_quiet_line_shows_its_last_period_and_says_so(store, view):
    fill(store, run("A", hours_ago=100))
    assert view.totals()["units"] == "1"
    assert "No run in the present period" in view.words()
    assert "No run in the present period" not in view.words("/?period=7d")


def test_the_counts_follow_late_runs_wrong_clocks_and_a_replaced_store(tmp_path):
    counts = HourCounts()

    def counted():
        counts._check_all_at = 0
        with open_lookups(tmp_path) as lookups:
            counts.update(lookups)
        return [sum(group.runs for group in groups) for _, groups in sorted(counts.now().items())]

    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("A"), run("B", hours_ago=50))
        assert counted() == [1, 1]
        fill(store, run("C", hours_ago=50), run("D", started_at=datetime(1970, 1, 1, tzinfo=UTC)))
        fill(store, run("E", hours_ago=-9000))
        assert counted() == [1, 2, 1, 1]
    (tmp_path / "results.sqlite").unlink()
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, run("A"))
        assert counted() == [1]


def test_the_bars_of_a_period_join_up():
    now = datetime.now(UTC)
    earlier, latest = period_ending(now, "7d", back=1), period_ending(now, "7d")
    assert earlier.until == latest.since
    assert [hour for _, hours in latest.bars for hour in hours] == list(latest.hours)
    assert latest.until - timedelta(hours=25) <= now < latest.until + timedelta(hours=1)


@pytest.mark.slow
def test_capability_is_that_of_the_latest_units_and_comes_with_both_charts(store, view, monkeypatch):
    monkeypatch.setattr(figures, "LATEST_UNITS", 40)
    fill(store, *(run(f"OLD{n}", hours_ago=5, measurements=[gain(22)]) for n in range(5)))
    for n in range(40):
        fill(store, run(f"U{n}", hours_ago=2 - n / 20, measurements=[gain(29.5 + n % 2)]))
    words = view.words("/quality")
    assert "The latest 40 of 45 units" in words
    # Every step is 1 dB, so sigma is 1 / 1.128, and the mean is 6 dB from its limit.
    assert "Conversion gain 21 ~ 36 dB 40 30.00 0.89 2.26" in words
    assert view.get("/quality").text.count('<img src="data:image/svg+xml') == 2
