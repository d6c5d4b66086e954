import pytest

from tests.methods.trials import trials_on


@pytest.fixture(scope="session")
def trials(calibrated_folder):
    with trials_on(calibrated_folder()) as running:
        yield running
