import pytest

from tests.methods.trials import trials_on


@pytest.fixture(scope="module")
def trials(calibrated_folder):
    """A bench for each file, so that its seeded noise does not depend on what ran before."""
    with trials_on(calibrated_folder()) as running:
        yield running
