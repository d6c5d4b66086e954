import pytest

from station.proving.benchmark import web
from tests.records.samples import run, stored

pytestmark = pytest.mark.slow


def test_the_web_benchmark_times_every_page_on_a_store_of_the_size_asked(tmp_path, monkeypatch):
    monkeypatch.setattr(web, "_REPEATS", 1)
    rows = web.measure_web(tmp_path / "large", [run("GOOD"), run("BAD", "FAIL")], size=100)
    assert rows[0].what == "Starting, and counting 100 runs"
    assert [row.target for row in rows[1:-1]] == ["under 1 s"] * 16
    assert len(stored(tmp_path / "large", kind="unit")) == 102
