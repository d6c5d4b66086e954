import re
import shutil
from pathlib import Path

import pytest

from station.measuring.calibration.file import load_calibration
from station.methods.catalog import planned_points
from station.settings.own_files import load_plan, load_product
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.support import new_folder

ROOT = Path(__file__).parents[2]
EXAMPLE, RELEASED = ROOT / "examples/products/md-1998.toml", ROOT / "tests/released/fb452e4"


@pytest.mark.parametrize(
    ("key", "value", "mistake"),
    [
        ("lo_mhz", "2300", "lo_mhz: 2300 lies in the band, 2200 to 2400 MHz"),
        ("lo_mhz", "2420", "lo_mhz: 2420 .* less than 40 MHz from it"),
        ("lo_mhz", "1200", "lo_mhz: .* the image would lie at or below 0 Hz"),
        ("lo_mhz", "4500", "lo_mhz: .* the IF would not lie below it"),
        ("band_mhz", "[2400, 2200]", "band_mhz: the second edge must lie more than 32 MHz above"),
        ("band_mhz", "[2.2, 2.4]", "band_mhz: .* Write them in MHz"),
        ("band_mhz", "2200", "band_mhz: needs the band's two edges"),
        ("format", "1\nchannels_mhz = [2395]", "channels_mhz: the channel from 2395 MHz does not lie in"),
    ],
)
def test_a_product_that_cannot_convert_is_refused(tmp_path, key, value, mistake):
    path = Path(shutil.copy(EXAMPLE, tmp_path))
    path.write_text(re.sub(f"(?m)^{key} = .*", f"{key} = {value}", path.read_text()))
    with pytest.raises(UserError, match=f"md-1998.toml: {mistake}"):
        load_product(path)


@pytest.mark.parametrize("folder", [ROOT / "config", RELEASED])
def test_the_golden_plan_follows_the_products_band(folder):
    points = planned_points(load_plan(folder / "plans/golden.toml"), load_product(EXAMPLE))
    assert [str(point) for point in points if point.quantity.name in ("lo_error", "conversion_gain")] == [
        "lo_error 2300",
        *(f"conversion_gain {mhz}" for mhz in (2200, 2300, 2400)),
    ]


def test_a_plans_frequency_outside_a_products_band_is_refused(tmp_path):
    shutil.copy(EXAMPLE, new_folder(tmp_path) / "products")
    plan = tmp_path / "plans/full.toml"
    plan.write_text(plan.read_text().replace('"gain"\n', '"gain"\nrf_mhz = [2500, 2555]\n'))
    with pytest.raises(UserError, match=r"full.toml: steps\[4\].rf_mhz: 2555 is outside the band of MD-1998"):
        load_setup(tmp_path)


def test_a_look_at_a_bands_own_frequency_also_covers_the_plan_that_confirms_it(tmp_path):
    shutil.copy(EXAMPLE, new_folder(tmp_path) / "products/md-2033.toml")
    plan = tmp_path / "plans/screen.toml"
    plan.write_text(plan.read_text().replace('"harmonics"\n', '"harmonics"\nrf_mhz = [2250]\n'))
    setup = load_setup(tmp_path)
    steps = setup.plans["screen"].steps_for(setup.products["MD-1998"].band)
    [step] = [step for step, _ in steps if step.method == "harmonics"]
    assert step.rf_mhz == (2200, 2250, 2300, 2400)


def test_a_released_calibration_serves_the_standards_return_loss_sweep_alone():
    calibration = load_calibration(RELEASED, "A")
    assert calibration.standards_over((110, 750)) is calibration.standards is not None
    assert calibration.standards_over((110, 862)) is None
