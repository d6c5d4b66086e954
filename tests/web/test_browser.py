"""The real command, in a real browser."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from station.client.messages import Hold
from station.standard.words import say
from tests.client.fake_daemon import FakeDaemon, status
from tests.records.samples import stored
from tests.support import RELEASED
from tests.web.view import served

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# The browser is to talk to nothing but the view.
QUIET = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="chromium is absent")]


@pytest.fixture
def page():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_page(viewport={"width": 360, "height": 740})
        browser.close()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_phone_finds_a_unit_and_a_wall_follows_the_line_until_the_view_is_lost(page, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "station")
    serial = stored(folder, kind="unit", verdict="PASS")[0].serial
    asked, complaints = [], []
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

        page.set_viewport_size({"width": 1920, "height": 1080})
        page.goto(address)
        expect(page.get_by_text("In service")).to_be_visible()
        daemon.show(status(simulated=True, holds=[Hold(words=say("No air."), cleared_by="engineer")]))
        expect(page.get_by_text("Line held")).to_be_in_viewport()
        expect(page.locator("#lost")).to_be_hidden()
        assert complaints == []
    expect(page.locator("#lost")).to_be_in_viewport()
    assert [url for url in asked if not url.startswith((address, "data:"))] == []
