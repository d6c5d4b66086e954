"""In a browser, no label lies on another or leaves its drawing."""

from itertools import combinations

import pytest
from playwright.sync_api import sync_playwright

from station.settings.shipped_fixtures import fixture_text, shipped_fixtures
from tests.engineering.wiring.pages import UNUSUAL, Page, own_folder
from tests.web.browser import CHROMIUM, QUIET

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="chromium is absent")]

BOXES = """[...document.querySelectorAll("svg")].map(svg => [svg, ...svg.querySelectorAll("text")].map(
    each => ({text: each.textContent.slice(0, 40), ...each.getBoundingClientRect().toJSON()})))"""
LEADING = 4  # pixels of a line's box that its letters leave empty


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()


def shared(a, b, low, high):
    return min(a[high], b[high]) - max(a[low], b[low])


@pytest.mark.parametrize(
    ("name", "language"),
    [*((name, "en") for name in [*shipped_fixtures(), "own"]), ("two-nests-handler", "zh"), ("own", "zh")],
)
def test_every_label_can_be_read(tab, tmp_path, name, language):
    tab.set_content(
        Page(own_folder(tmp_path, UNUSUAL if name == "own" else fixture_text(name)), language).html
    )
    drawings = tab.evaluate(BOXES)
    assert len(drawings) >= 7
    for frame, *labels in drawings:
        cut = [each["text"] for each in labels if shared(each, frame, "left", "right") < each["width"] - 1]
        overlapping = [
            (a["text"], b["text"])
            for a, b in combinations(labels, 2)
            if shared(a, b, "left", "right") > 0 and shared(a, b, "top", "bottom") > LEADING
        ]
        assert (cut, overlapping) == ([], [])
