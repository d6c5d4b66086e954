"""Readings against the simulated truth, for units that sit on every limit at once."""

from math import hypot
from statistics import fmean

import pytest

from station.proving.benchmark.accuracy import is_near_limit, unit_on_every_limit
from station.proving.benchmark.truth import compare
from station.proving.simulated_station import calibrated
from station.settings.folder import set_key
from station.sim.units import Unit
from tests.methods.trials import trials_on
from tests.support import new_folder

pytestmark = pytest.mark.slow

TOLERANCES = {
    "lo_error": 0.3,
    "conversion_gain": 0.3,
    "noise_figure": 0.2,
    "gain_flatness": 0.1,
    "channel_flatness": 0.05,
    "compression_point": 0.3,
    "output_return_loss": 0.5,
    "harmonics": 1.5,
    "spurious": 1.5,
} | dict.fromkeys(("phase_noise", "im3", "image_rejection", "if_rejection", "lo_leakage"), 1.0)


@pytest.mark.parametrize(("lo_mhz", "seed"), [(2033, 1), (2278, 2), (2033, 3)])
def test_the_full_check_reads_each_value_within_its_tolerance(tmp_path, lo_mhz, seed):
    set_key(new_folder(tmp_path) / "products/md-2033.toml", "lo_mhz", str(lo_mhz))
    calibrated(tmp_path, seed)
    with trials_on(tmp_path, seed) as trials:
        for gain_db in (21, 36):
            unit = unit_on_every_limit(seed + gain_db, gain_db, lo_mhz)
            compared = compare(unit, trials.run(unit).measurements)
            near = [(each.point, each.true) for each in compared if is_near_limit(each.point, each.true)]
            assert {point.name for point, _ in near} == set(TOLERANCES)
            for point, true in near:
                assert not point.bound, point
                assert point.value == pytest.approx(true, abs=TOLERANCES[point.name]), point
            # An uncertainty of k = 2 promises a share of the points, and not each one.
            assert fmean(abs(point.value - true) <= point.uncertainty for point, true in near) >= 0.93


def errors_in_uncertainties(folder):
    errors_in_u = []
    with trials_on(folder) as trials:
        for number, gain_db in enumerate((21, 28, 36)):
            unit = Unit(f"MD2600020{number}", conversion_gain=gain_db)
            for each in compare(unit, trials.run(unit).measurements):
                if not each.point.bound:
                    errors_in_u.append(abs(each.error) / each.uncertainty)
    return errors_in_u


def test_the_stated_uncertainty_covers_the_truth_in_a_laboratory(calibrated_folder):
    assert fmean(error <= 1 for error in errors_in_uncertainties(calibrated_folder())) >= 0.95


def test_the_stated_uncertainty_covers_the_truth_on_an_ordinary_bench_without_padding(calibrated_folder):
    errors_in_u = errors_in_uncertainties(calibrated_folder(bench="mismatch,instruments"))
    assert fmean(error <= 1 for error in errors_in_u) >= 0.95
    assert fmean(error**2 for error in errors_in_u) ** 0.5 > 0.25  # an exact U of k = 2 gives 0.5


def test_full_and_reference_agree_within_their_uncertainties(calibrated_folder):
    unit = unit_on_every_limit(1, 30, 2033)
    with trials_on(calibrated_folder()) as trials:
        full, reference = (trials.run(unit, plan) for plan in ("full", "reference"))
    errors_in_u = []
    for name in TOLERANCES:
        for one, other in zip(full.of(name), reference.of(name), strict=True):
            assert (one.rf_mhz, one.point) == (other.rf_mhz, other.point)
            if not (one.bound or other.bound):
                errors_in_u.append(abs(one.value - other.value) / hypot(one.uncertainty, other.uncertainty))
    assert len(errors_in_u) > 70
    assert fmean(error <= 1 for error in errors_in_u) >= 0.95
    assert max(errors_in_u) < 1.5  # three standard deviations
