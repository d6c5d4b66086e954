"""The choices, the figures and the charts, in a real browser."""

import base64
import re
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.records.samples import fill, gain
from tests.reports.samples import point
from tests.web.browser import heights, totals
from tests.web.view import run, served

pytestmark = pytest.mark.slow


def recent(page):
    return page.locator(".recent a").all_inner_texts()


def test_a_lot_or_dates_are_chosen_and_recent_follows_them(page, store, tmp_path):
    fill(store, run("OLD", "FAIL", hours_ago=24 * 40, lot="L&1"), run("A", hours_ago=72, lot="L&1"))
    fill(store, run("B", lot="L2"), run("C", station="two"))
    day = f"{datetime.now() - timedelta(hours=72):%Y-%m-%d}"

    def show(**fields):
        for label, text in fields.items():
            page.get_by_label(label.replace("_", " "), exact=True).fill(text)
        with page.expect_navigation():
            page.get_by_role("button", name="Show").click()

    with served(tmp_path) as (address, _):
        page.goto(f"{address}/?period=8h")
        assert recent(page) == ["C", "B"]
        show(Lot="L&1")
        assert (totals(page), recent(page)) == (["2", "50.0 %", "0"], ["A", "OLD"])
        page.get_by_role("link", name="Capability").click()
        expect(page.locator("#sample")).to_contain_text("The latest 2 of 2 units")
        page.goto(address)
        show(First_day=day, Last_day=day)
        assert (totals(page), recent(page)) == (["1", "100.0 %", "0"], ["A"])
        page.goto(f"{address}/?station=two")
        assert recent(page) == ["C"]
        for choice, notice in {
            "station=nobody": "No station nobody is known.",
            "lot=<b>L9": "No run of the lot <b>L9 is stored.",
            "product=P": "No run of the product P is stored.",
            "since=soon": "The choice since=soon is not understood, and is ignored.",
            "nest=A": "The choice nest=A is not understood, and is ignored.",
        }.items():
            page.goto(f"{address}/?{choice}")
            assert page.locator(".notice:visible").all_inner_texts() == [notice]


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "Asia/Kathmandu"])
def test_days_begin_at_local_midnight(page, store, tmp_path, monkeypatch, zone):
    monkeypatch.setenv("TZ", zone)
    midnight = datetime(2026, 3, 2, tzinfo=ZoneInfo(zone))
    for serial, minute in {"BEFORE": -1, "FIRST": 0, "LAST": 1439, "AFTER": 1440}.items():
        fill(store, run(serial, started_at=midnight + timedelta(minutes=minute)))
    with served(tmp_path) as (address, _):
        page.goto(f"{address}/?since=2026-03-02&until=2026-03-02")
        assert page.inner_text("#period") == "2026-03-02 00:00 – 2026-03-03 00:00"
        assert recent(page) == ["LAST", "FIRST"]

        today = datetime.now(ZoneInfo(zone)).date()
        with page.expect_navigation():
            page.get_by_role("link", name="Yesterday").click()
        ends = datetime.combine(today, time())
        days = [ends, ends + timedelta(1)]  # midnight may pass meanwhile
        assert page.inner_text("#period") in [f"{at - timedelta(1):%F %R} – {at:%F %R}" for at in days]


def test_the_control_limits_and_the_indices_are_those_of_the_manuals_example(page, store, tmp_path):
    fill(store, *(run(f"U{n}", measurements=[gain(29.5 + n % 2)]) for n in range(40)))
    with served(tmp_path) as (address, _):
        page.goto(f"{address}/quality")
    # Every step is 1 dB, so σ = 1 / 1.128 = 0.887, and s = √(10 / 39) = 0.506. The mean is 6 dB from 36.
    assert "Control limits 27.34 ~ 32.66 dB" in page.inner_text("#plots")
    heads, cells = (page.locator(f"#quantities {tag}").all_inner_texts()[-4:] for tag in ("th", "td"))
    assert dict(zip(heads, cells, strict=True)) == {"σ": "0.89", "Cpk": "2.26", "s": "0.51", "Ppk": "3.95"}


def test_one_unlocked_unit_has_a_bar_of_its_own_and_its_point_leads_to_it(page, store, tmp_path):
    for n in range(99):
        khz = 3500 if n == 60 else n * 4 % 9 - 4
        fill(store, run(f"U{n}", "FAIL" if n == 60 else "PASS", measurements=[point("lo_error", khz)]))
    with served(tmp_path) as (address, _):
        page.goto(f"{address}/quality")
        histogram, chart = (
            base64.b64decode(page.get_by_alt_text(name).get_attribute("src").partition(",")[2])
            for name in ("Histogram", "Control chart")
        )
        assert histogram.count(b'id="overflow"') == 1
        assert page.inner_text("#overflow") == "off the scale: 1 · all values: -4.00 ~ 3500.00 kHz"
        # The other units' 97 steps add up to 427 kHz, and a point is the mean of two.
        low, high = re.search(r"Control limits (\S+) ~ (\S+)", page.inner_text("#plots")).groups()
        assert (float(high) - float(low)) / 2 == pytest.approx(3 * 427 / 97 / 1.128 / 2**0.5, abs=0.01)
        *usual, far = sorted(heights(chart, "points"))
        assert usual[-1] - usual[0] > (far - usual[0]) / 10

        page.get_by_title("U59 … U60").click()
        expect(page.locator("#point a")).to_have_text(["U59", "U60"])
        page.locator("#point").get_by_role("link", name="U60").click()
        expect(page.locator("#verdict")).to_have_text("FAIL")
