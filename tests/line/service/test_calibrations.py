"""A calibration that was changed by hand is void."""

import shutil
import tomllib

import pytest

from station.line.service.calibrations import verified_calibration
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.line.floor import change, unit
from tests.support import RELEASED

FILE = "calibration/A.toml"


def add_3_db(folder, **more):
    losses = tomllib.loads((folder / FILE).read_text())["output"]["db"]
    change(folder / FILE, output={"db": [db + 3 for db in losses]}, **more)


@pytest.mark.parametrize("more", [{}, {"seal": None}, {"format": 1}, {"seal": None, "format": 1}], ids=str)
def test_added_decibels_pass_no_weak_unit(floor, more):
    floor.start().stop()
    add_3_db(floor.folder, **more)
    floor.start().load(unit(1, conversion_gain=19))
    assert "is void" in floor.refusal(unit(1).serial)


def test_saving_it_from_another_editor_changes_nothing(calibrated_folder):
    setup = load_setup(calibrated_folder())
    before, path = verified_calibration(setup, "A"), setup.folder / FILE
    path.write_text(f"# Looked at.\n{path.read_text()}", encoding="utf-8-sig", newline="\r\n")
    assert verified_calibration(setup, "A") == before


@pytest.mark.parametrize("release", ["db9b5d5", "fb452e4"])
@pytest.mark.slow
def test_a_released_calibration_is_valid_until_it_is_changed(tmp_path, release):
    setup = load_setup(shutil.copytree(RELEASED.with_name(release), tmp_path / "data"))
    assert verified_calibration(setup, "A").format == 1
    add_3_db(setup.folder)
    with pytest.raises(UserError, match="is void"):
        verified_calibration(setup, "A")


@pytest.mark.slow
def test_released_golden_values_may_be_measured_anew_but_not_retouched(tmp_path):
    setup = load_setup(shutil.copytree(RELEASED.with_name("fb452e4"), tmp_path / "data"))
    values = verified_calibration(setup, "A").golden["MD-2033"]
    change(setup.folder / FILE, golden={"MD-2033": {point: value + 0.01 for point, value in values.items()}})
    assert verified_calibration(setup, "A")
    lowered = {point: value - 1.5 * ("conversion_gain" in point) for point, value in values.items()}
    change(setup.folder / FILE, golden={"MD-2033": lowered})
    with pytest.raises(UserError, match="is void"):
        verified_calibration(setup, "A")
