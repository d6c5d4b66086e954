"""Finding a unit, its page and its report, in a real browser."""

import pytest
from playwright.sync_api import expect

from station.standard.record import MeasuredCurve, StoredTrace
from station.standard.table1 import SWEEP_MHZ
from station.standard.words import say
from tests.line.floor import unit
from tests.records.samples import fill
from tests.reports.samples import GUARDED, point, run, with_points
from tests.web.browser import heights
from tests.web.view import served

pytestmark = pytest.mark.slow

# Each unit has one fault. After it, what its page must say of the place.
FAULTS = {
    "Gain flatness": (unit(1, gain_flatness=2.2), "gain lowest at 2"),
    "Channel flatness": (unit(2, channel_flatness=0.5), "gain lowest at 2"),
    "Spurious output": (unit(3, spurious=-55), "input at 2600 MHz · read at"),
    "Two-tone IM3": (unit(4, im3=-44), "MHz · read at"),
    "LO leakage": (unit(5, lo_leakage=-42), "LO · read at"),
    "LO error": (unit(6, lo_error=14), "MHz · read at"),
    "1 dB compression": (unit(7, compression_point=-19), "input at 2"),
    "Noise figure": (unit(8, noise_figure=3.5), "input at 2"),
}
TRACE = StoredTrace(axis="mhz", start=1, stop=2, dbm=[-90, -40, -90], rbw_hz=1e3, at_mhz=1.5, at_dbm=-40)


def plot_of(page, image):
    return page.request.get(image.evaluate("image => image.src")).body()


def test_a_failed_units_page_begins_with_the_plot_of_its_fault_and_its_place(page, floor):
    floor.start(plan="screen")
    for each, _ in FAULTS.values():
        assert floor.run(each).verdict == "FAIL", each
    with served(floor.folder) as (address, _):
        for name, (each, place) in FAULTS.items():
            page.goto(f"{address}/units/{each.serial}")
            first = page.locator("img").first
            assert first.get_attribute("alt") == name
            assert first.evaluate("image => image.naturalWidth")
            expect(first).to_be_in_viewport(ratio=1)
            assert place in page.locator(".place").first.inner_text()
            plot = plot_of(page, first)
            assert heights(plot, "failed") and b"stroke-dasharray" in plot


def test_a_passed_units_curve_tells_the_judged_points_from_the_sweep(page, store, tmp_path):
    near = [point("noise_figure", 2.28, mhz, marginal=mhz == 2600) for mhz in SWEEP_MHZ]
    swept = dict.fromkeys(SWEEP_MHZ, 2.28) | {2505.0: 2.56, 2615.0: 2.61}
    curve = MeasuredCurve(mhz=sorted(swept), db=[swept[mhz] for mhz in sorted(swept)])
    fill(store, run("A", measurements=with_points(*near), curves={"noise_figure": curve}))
    with served(tmp_path) as (address, _):
        for path in ("units", "reports"):
            page.goto(f"{address}/{path}/A")
            figure = page.locator("figure", has=page.get_by_alt_text("Noise figure"))
            assert "grey crosses are not judged" in figure.inner_text()
            plot = plot_of(page, figure.locator("img"))
            [limit], judged, others = (heights(plot, name) for name in ("limit", "judged", "unjudged"))
            assert (len(judged), len(others)) == (20, 2)
            assert max(judged) < limit < min(others)
            assert (heights(plot, "failed"), len(heights(plot, "doubtful"))) == ([], 1)


def test_nothing_of_a_run_that_ended_in_error_is_judged(page, store, tmp_path):
    points = with_points(point("noise_figure", 4, 2600.0, trace=TRACE))
    fill(store, run("A", "FAIL", measurements=points, rule=GUARDED).as_error(say("No air.")))
    with served(tmp_path) as (address, _):
        page.goto(f"{address}/units/A")
        assert page.inner_text("#verdict") == "ERROR · Not judged"
        assert set(page.locator("#values .tag").all_inner_texts()) == {"Not judged"}
        assert "4.0 dB" in page.locator("#values tr", has_text="Noise figure").inner_text()
        assert "Noise figure" not in page.inner_text("#runs")
        assert page.locator(".bad, .low, #faults").count() == 0
        assert heights(plot_of(page, page.get_by_alt_text("Noise figure")), "failed") == []
        page.get_by_role("link", name="Test report").click()
        expect(page.locator("#table1")).to_contain_text("Not judged")
        assert page.locator(".bad").count() == 0


def test_a_report_with_44_failed_points_has_every_plot_without_scrolling(page, store, tmp_path):
    points = [point("spurious", -40, 2500.0 + step, trace=TRACE) for step in range(44)]
    fill(store, run("A", "FAIL", measurements=points))
    with served(tmp_path) as (address, _):
        page.goto(f"{address}/reports/A", timeout=120_000)
        drawn = page.locator("#traces img").evaluate_all("all => all.map(image => image.naturalWidth > 0)")
    assert drawn == [True] * 44


def test_a_search_takes_a_label_or_full_width_text(page, store, tmp_path):
    fill(store, run("MD26000017"), run("MD26000018"))

    def search(text):
        page.goto(f"{address}/units")
        page.get_by_role("searchbox").fill(text)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    with served(tmp_path) as (address, _):
        for text in (
            "(01)09506000134352(10)L1(21)MD26000017",
            "]d2010950600013435221MD26000017",
            "010950600013435221MD26000017",
            "https://id.example/01/09506000134352/21/MD26000017",
            "ｍｄ２６００００１７",
        ):
            search(text)
            assert page.url == f"{address}/units/MD26000017"
        search("００１８")
        assert page.locator("#runs a").all_inner_texts() == ["MD26000018"]
        search("(01)09506000134352(21)MD26000019")
        assert "No run of MD26000019 is stored." in page.inner_text("main")
        search("(01)09506000134352(10)L1")
        assert "This GS1 label has no serial" in page.inner_text("main")
