import pytest


@pytest.fixture
def gate(floor):
    return floor.gate()
