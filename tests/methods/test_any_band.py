"""Products of other bands, as data alone in a folder that is calibrated already."""

import shutil
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest

from station.proving.benchmark.truth import compare
from station.proving.simulated_station import calibrated
from station.sim.units import Unit
from tests.methods.trials import trials_on

EXAMPLE = Path(__file__).parents[2] / "examples/products/md-1998.toml"
# Its IF, 600 to 800 MHz, also reaches beyond the standard's return-loss sweep.
LO_ABOVE = {"MD-1998": "MD-2100", "[2200, 2400]": "[1300, 1500]", "= 1998": "= 2100", "MS": "MT"}
BAD = {
    "lo_error": 12,
    "noise_figure": 3.0,
    "channel_flatness": 0.35,
    "im3": -47,
    "image_rejection": 47,
    "spurious": -61,
    "output_return_loss": 14,
}


@pytest.fixture(scope="module")
def trials(calibrated_folder):
    folder, text = calibrated_folder(), EXAMPLE.read_text()
    shutil.copy(EXAMPLE, folder / "products/md-2033.toml")
    for old, new in LO_ABOVE.items():
        text = text.replace(old, new)
    (folder / "products/md-2100.toml").write_text(text)
    calibrated(folder, seed=1)
    with trials_on(folder) as running:
        yield running


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize("name", ["MD-1998", "MD-2100"])
def test_a_good_unit_passes_and_a_bad_one_fails_in_its_rows(trials, name, plan):
    product = trials.equipment.setup.products[name]
    whole = trials.equipment.setup.plans[plan].model_copy(update={"stop_on_failure": False})
    good = Unit(f"good {name} {plan}").of_product(product.lo_mhz, product.band_mhz)
    bad = replace(good, serial=f"bad {name} {plan}", **BAD)
    passed, failed = (trials.run(unit, whole, **dict(product)) for unit in (good, bad))
    assert passed.verdict == "PASS"
    assert failed.failed == set(BAD)
    low, high = product.band_mhz
    assert [point.rf_mhz for point in passed.of("conversion_gain")] == list(
        range(int(low), int(high) + 1, 10)
    )
    compared = [*compare(good, passed.measurements), *compare(bad, failed.measurements)]
    # An uncertainty of k = 2 promises a share of the points, and not each one.
    assert fmean(each.is_covered for each in compared) >= 0.95
