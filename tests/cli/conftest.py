import pytest


@pytest.fixture
def bench(floor):
    """The shared bench with the usual timeouts, for tests that inject no timed fault."""
    floor.configure(instruments={role: {"timeout_s": 2} for role in floor.hands.state()["instruments"]})
    return floor
