import pytest

from tests.gpio.bench import Pi


@pytest.fixture
def pi(tmp_path, monkeypatch):
    pi = Pi(tmp_path, monkeypatch)
    yield pi
    pi.shut_down()


@pytest.fixture
def rig(pi):
    """A rig with the route `drive` set for nest A, on which no line is high."""
    rig = pi.rig()
    rig.select("drive", "A")
    rig.take_cycles()
    pi.kernel.history.clear()
    return rig
