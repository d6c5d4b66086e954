import pytest

from station.language.translation import use_language


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    use_language("en")
