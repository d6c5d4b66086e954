import pytest

from station.records.store.store import Store
from tests.web.browser import browser_page
from tests.web.view import View


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "results.sqlite") as opened:
        yield opened


@pytest.fixture
def view(tmp_path, store):
    return View(tmp_path)


@pytest.fixture
def page():
    with browser_page() as opened:
        yield opened
