"""The real command, in a real browser."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from station.client.messages import Hold
from station.line.supervisors import Viewers
from station.standard.words import say
from tests.client.fake_daemon import FakeDaemon, status
from tests.records.samples import fill, stored
from tests.support import RELEASED
from tests.web.browser import WALL, browser_page
from tests.web.view import run, served

pytestmark = pytest.mark.slow


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_phone_finds_a_unit_and_a_wall_follows_the_line_until_the_view_is_lost(page, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "station")
    serial = stored(folder, kind="unit", verdict="PASS")[0].serial
    asked, complaints = [], []
    page.set_viewport_size({"width": 360, "height": 740})
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))

    with FakeDaemon(folder, status(simulated=True)) as daemon, served(folder) as (address, _):
        page.goto(address)
        assert fits(page)
        page.get_by_role("link", name="中文").click()
        page.get_by_role("link", name="过程能力").click()
        expect(page.get_by_alt_text("直方图")).to_be_visible()
        assert fits(page)
        page.get_by_role("searchbox").fill(serial[-4:])
        page.keyboard.press("Enter")
        page.get_by_role("link", name=serial).click()
        expect(page.locator("#verdict")).to_have_text("合格")
        page.wait_for_load_state()
        assert page.get_by_alt_text("变频增益").evaluate("image => image.naturalWidth") > 0
        assert fits(page)
        page.get_by_role("link", name="测试报告").click()
        expect(page.locator("h1")).to_have_text("MMDS 下变频器测试报告")
        page.wait_for_load_state()
        assert page.get_by_alt_text("变频增益").first.evaluate("image => image.naturalWidth") > 0

        page.set_viewport_size(WALL)
        page.goto(address)
        expect(page.get_by_text("In service")).to_be_visible()
        daemon.show(status(simulated=True, holds=[Hold(words=say("No air."), cleared_by="engineer")]))
        expect(page.get_by_text("Line held")).to_be_in_viewport()
        expect(page.locator("#lost")).to_be_hidden()
        assert complaints == []
    expect(page.locator("#lost")).to_be_in_viewport()
    assert [url for url in asked if not url.startswith((address, "data:"))] == []


def test_a_renewal_keeps_the_focus_typed_text_a_selection_and_a_click(page, store, tmp_path):
    def renewed(serial):
        fill(store, run(serial))
        expect(page.locator(".recent")).to_contain_text(serial)

    fill(store, run("FIRST"))
    with FakeDaemon(tmp_path) as daemon, served(tmp_path) as (address, _):
        page.goto(address)
        page.get_by_label("Lot", exact=True).fill("L")
        daemon.show(status(holds=[Hold(words=say("No air."), cleared_by="engineer")]))
        renewed("SECOND")
        page.keyboard.type("1")
        assert page.get_by_label("Lot", exact=True).input_value() == "L1"

        page.get_by_role("link", name="FIRST").select_text()
        renewed("THIRD")
        assert page.evaluate("getSelection().toString()") == "FIRST"
        assert page.locator(".recent a").all_inner_texts() == ["THIRD", "SECOND", "FIRST"]

        page.get_by_role("link", name="7 days").hover()
        page.mouse.down()
        renewed("FOURTH")
        page.mouse.up()
        expect(page).to_have_url(re.compile("period=7d"))


def test_an_open_page_whose_login_is_refused_says_to_log_in(store, tmp_path):
    viewers, login = Viewers(tmp_path), {"username": "office", "password": "a long secret"}
    viewers.add(*login.values())
    with served(tmp_path) as (address, _), browser_page(http_credentials=login) as page:
        page.goto(address)
        fill(store, run("MD1"))
        expect(page.locator("#units")).to_have_text("1")
        viewers.remove("office")
        expect(page.get_by_role("link", name="Log in")).to_be_in_viewport()
        expect(page.locator("#lost")).to_be_hidden()
        viewers.add(*login.values())
        page.get_by_role("link", name="Log in").click()
        expect(page.locator("#refused")).to_be_hidden()
        assert page.inner_text("#units") == "1"


def test_a_missing_store_and_a_damaged_calibration_are_explained_in_chinese(page, floor):
    (floor.folder / "calibration/A.toml").write_text("made_at = [")
    [hold] = floor.start().status().holds
    floor.stop()
    (floor.folder / "results.sqlite").unlink()
    with FakeDaemon(floor.folder, status(holds=[hold])), served(floor.folder) as (address, _):
        page.goto(f"{address}/?lang=zh")
        said = page.inner_text(".hold") + page.inner_text("#stale")
    assert "校准已作废或损坏" in said and "没有测试结果" in said
    assert not re.search("[a-z]+ [a-z]+", re.sub("`.*?`", "", said))
