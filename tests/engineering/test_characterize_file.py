"""The product file that `station characterize` changes, and the golden unit afterwards."""

import tomllib

import pytest

from station.engineering.characterize.product_file import change_keys, write_lines
from station.settings.own_files import load_product
from station.settings.setup import load_setup
from station.settings.shipped import SHIPPED
from station.standard.errors import UserError
from tests.line.floor import GOLDEN, change, unit
from tests.support import command

PRODUCT = (SHIPPED / "config/products/md-2033.toml").read_text(encoding="utf-8")
LINES = "# A heading.\nlock_s = 0.10\n\n[cold]\nlo_khz = 2.1\ngain_db = 0.20\n"
SMALL = """\
name = "A"  # 下变频器
lo_mhz = 2033
serial_pattern = 'A[0-9]+'
{}
# From the data sheet.
[cold]
gain_db = {}  # measured in March
gain_slowest_s = 90
{}
# From the drawing.
[supply]
low_ma = 80
high_ma = 250
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "product.toml"


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("gbk", "\r\n")]
)
def test_only_the_keys_change_however_the_file_was_saved(path, encoding, ending):
    path.write_text(SMALL.format("", 1, ""), encoding, newline=ending)
    assert change_keys(path, LINES) == [
        "  lock_s: 0 (the default) to 0.1",
        "  cold.lo_khz: 2.5 (the default) to 2.1",
        "  cold.gain_db: 1 to 0.2",
    ]
    expected = SMALL.format("lock_s = 0.1\n", 0.2, "lo_khz = 2.1\n")
    assert path.read_bytes() == expected.replace("\n", ending).encode(encoding)


@pytest.mark.parametrize("cold", ["", "cold.gain_db = 1\n", "cold = { gain_db = 1 }\n"])
def test_writing_twice_leaves_one_set_of_keys(path, cold):
    path.write_text(cold + PRODUCT.rstrip())
    change_keys(path, LINES)
    once = path.read_bytes()
    assert tomllib.loads(once.decode()) == tomllib.loads(PRODUCT) | tomllib.loads(LINES)
    assert (change_keys(path, LINES), path.read_bytes()) == ([], once)


def test_a_result_that_would_not_load_is_not_written(path):
    path.write_text(PRODUCT)
    with pytest.raises(UserError, match="gain_db"):
        change_keys(path, "[cold]\ngain_db = 4")
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], PRODUCT)


def test_the_file_is_found_by_the_products_name(floor):
    other = floor.folder / "products/z.toml"
    other.write_text(SMALL.format("", 1, ""), "utf-8")
    setup = load_setup(floor.folder)
    assert str(other) in write_lines(setup, setup.products["A"], LINES)[0]
    assert load_product(other).cold.gain_db == 0.2
    assert load_setup(floor.folder).products["MD-2033"] == setup.products["MD-2033"]


def gain(record):
    return next(each for each in record.measurements if (each.name, each.rf_mhz) == ("conversion_gain", 2600))


@pytest.mark.parametrize("how", ["by hand", "under an older calibration", "and calibrated again"])
def test_a_new_cold_gain_moves_the_units_and_not_the_golden_one(floor, how):
    setup = load_setup(floor.folder)
    if how == "under an older calibration":
        floor.calibrated_as(golden_cold_gain_db={})
        write_lines(setup, setup.products["MD-2033"], "[cold]\ngain_db = 1")
    else:
        change(floor.folder / "products/md-2033.toml", cold={"gain_db": 1})
    if how == "and calibrated again":
        done = command("calibrate", "--golden-only", "--data", floor.folder, text=True)
        assert done.returncode == 0, done.stderr
    floor.start()
    golden = floor.run(GOLDEN)
    assert golden.verdict == "PASS"
    assert gain(golden).value == pytest.approx((gain(golden).low + gain(golden).high) / 2, abs=0.2)
    assert gain(floor.run(unit(1, conversion_gain=30))).value == pytest.approx(29, abs=0.3)
