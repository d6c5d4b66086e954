import pytest

from tests.gpio.bench import Pi


@pytest.fixture
def pi(tmp_path, monkeypatch):
    pi = Pi(tmp_path, monkeypatch)
    yield pi
    pi.shut_down()


@pytest.fixture
def fixture_io(pi):
    """The fixture with the route `drive` set for nest A, on which no line is high."""
    fixture_io = pi.fixture_io()
    fixture_io.select("drive", "A")
    fixture_io.take_cycles()
    pi.kernel.history.clear()
    return fixture_io
