"""What an ordinary line adds to a laboratory, one section of the factory bench at a time."""

from itertools import count, islice
from statistics import fmean

import pytest

from station.proving.benchmark.truth import compare
from station.sim.bench_file import folder_model
from station.sim.downconverter import Downconverter
from tests.line.floor import unit
from tests.methods.trials import trials_on

pytestmark = pytest.mark.slow


def compared(tried, result, name):
    return [each for each in compare(tried, result.measurements) if each.point.name == name]


def rms(values):
    return fmean(value**2 for value in values) ** 0.5


def test_the_uncertainty_covers_what_mismatch_does_to_a_gain_and_pads_lessen_it(calibrated_folder):
    errors_db = {}
    for fixture in ("one-nest", "one-nest-padded"):
        gains, flatnesses = [], []
        with trials_on(calibrated_folder(fixture, bench="mismatch")) as trials:
            for tried in map(unit, range(12)):
                result = trials.run(tried, trials.only("full", "gain"))
                gains += compared(tried, result, "conversion_gain")
                flatnesses += compared(tried, result, "gain_flatness")
        errors_db[fixture] = rms(each.error for each in gains)
        assert fmean(each.is_covered for each in gains) >= 0.93
        assert sum(each.is_covered for each in flatnesses) >= 11
        assert fmean(each.uncertainty for each in gains) < 4 * errors_db[fixture]
    assert errors_db["one-nest-padded"] < errors_db["one-nest"]


def cold_units(folder, first, lo_error, settling_sign):
    """Units whose LO starts at least 1.5 kHz to that side of its warm value."""
    for tried in (unit(number, lo_error=lo_error) for number in count(first)):
        if settling_sign * Downconverter(tried, folder_model(folder)).traits()["settling_hz"] > 1500:
            yield tried


@pytest.fixture(scope="module")
def cold(calibrated_folder):
    with trials_on(calibrated_folder(bench="cold")) as trials:
        yield trials


@pytest.mark.parametrize(("first", "lo_error"), [(0, 10.6), (100, -10.6)])
def test_an_lo_that_starts_inside_its_limit_and_settles_outside_fails(cold, first, lo_error):
    for tried in islice(cold_units(cold.equipment.setup.folder, first, lo_error, -lo_error / 10.6), 2):
        result = cold.run(tried, cold.only("screen"))
        assert (result.verdict, result.failed) == ("FAIL", {"lo_error"})


def test_an_lo_that_starts_outside_its_limit_and_settles_inside_passes(cold):
    tried = next(cold_units(cold.equipment.setup.folder, 200, 9.4, 1))
    result = cold.run(tried, cold.only("screen"))
    assert result.verdict == "PASS"
    for each in compared(tried, result, "lo_error"):
        assert each.is_covered


def test_an_lo_that_never_locks_fails_as_that(cold):
    result = cold.run(unit(300, defect="unlocked"), "screen")
    assert result.verdict == "FAIL"
    assert "LO is not locked" in result.reason


def test_in_the_faint_room_good_units_pass_and_a_noisy_one_fails(calibrated_folder):
    good = [unit(1, conversion_gain=23.5), unit(2, noise_figure=2.1), unit(3, conversion_gain=34)]
    with trials_on(calibrated_folder(bench="room")) as trials:
        for tried in good:
            result = trials.run(tried, "screen")
            assert result.verdict == "PASS", result.reason
            looks = compared(tried, result, "noise_figure")  # each is brief, and says so in its uncertainty
            assert abs(fmean(each.error for each in looks)) < 0.2
            assert all(abs(each.error) < 2 * each.uncertainty for each in looks)
        dwelt = trials.run(good[0], trials.only("full", "gain", "noise_figure"))
        for each in compared(good[0], dwelt, "noise_figure"):
            assert abs(each.error) < 0.3  # the traffic, read as noise, would add over 1 dB
        assert trials.run(unit(5, noise_figure=3.2), trials.only("screen", "noise_figure")).failed == {
            "noise_figure"
        }


def test_full_is_complete_and_covers_the_gain_with_imperfect_instruments(calibrated_folder):
    gains = []
    with trials_on(calibrated_folder(bench="instruments")) as trials:
        for tried in (unit(db, conversion_gain=db) for db in (23, 28, 31, 34)):
            result = trials.run(tried, "full")
            assert result.verdict == "PASS"
            gains += compared(tried, result, "conversion_gain")
            assert all(each.is_covered for each in compared(tried, result, "compression_point"))
    assert len(gains) == 80
    assert all(each.is_covered for each in gains)
    # This bench has no mismatch, so its errors must be far smaller than the uncertainty allows.
    assert rms(each.error for each in gains) < 0.12
