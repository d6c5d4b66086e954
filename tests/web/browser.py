"""A real browser that talks to nothing but the view."""

import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
WALL = {"width": 1920, "height": 1080}


@contextmanager
def browser_page(**options):
    from playwright.sync_api import expect, sync_playwright

    if not CHROMIUM:
        pytest.skip("chromium is absent")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_page(**{"viewport": {"width": 1366, "height": 768}} | options)
        browser.close()


def totals(page):
    return [page.inner_text(f"#{name}") for name in ("units", "yield", "retests")]


def heights(svg, name):
    """Of each mark in the plot's groups of that name, or else of their lines. Higher is more."""
    found = []
    for group in ElementTree.fromstring(svg).iterfind(f".//*[@id='{name}']"):
        marks = [mark.get("y") for mark in group.iterfind(".//{*}use")]
        found += [-float(y) for y in marks or [group.find("{*}path").get("d").split()[2]]]
    return found
