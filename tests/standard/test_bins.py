import pytest

from station.standard.bins import BIN_NAMES, FAILURE_BINS, NO_BIN, bin_of
from station.standard.record import OwnDescription
from station.standard.table1 import QUANTITIES
from tests.records.samples import gain, run

NOISE = gain(19.0, name="noise_figure")
SLOPE = gain(19.0, name="gain_slope", row=None, own=OwnDescription(title="Gain slope", decimals=1))


@pytest.mark.parametrize(
    ("record", "number"),
    [
        (run(), 1),
        (run(verdict="FAIL"), 6),
        (run(verdict="FAIL", measurements=[gain(30.0), NOISE, gain(19.0)]), 7),
        (run(verdict="FAIL", measurements=[SLOPE, NOISE]), 20),
        (run(verdict="FAIL", measurements=[]), 21),
        (run(kind="golden"), 30),
        (run(verdict="ERROR", measurements=[NOISE]), 31),
        (run(verdict="ABORTED"), 31),
        (run(verdict="INCOMPLETE"), 31),
    ],
)
def test_a_run_goes_to_the_bin_of_its_verdict_and_first_failure(record, number):
    assert bin_of(record) == number


def test_every_quantity_has_a_bin_of_its_own_within_five_bits():
    assert set(QUANTITIES) <= set(BIN_NAMES.values())
    assert all(BIN_NAMES[number] == name for name, number in FAILURE_BINS.items())
    assert all(NO_BIN < number < 32 for number in BIN_NAMES)
