"""A station's folder, as people edit and save it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.settings.addresses import canonical_address
from station.settings.files import load_toml
from station.settings.folder import write_configuration
from station.settings.product import Product
from station.settings.setup import load_setup
from station.settings.shipped import SHIPPED
from station.standard import table1
from station.standard.errors import UserError
from station.standard.table1 import Limit

STATION, PRODUCT, PLAN = "station.toml", "products/md-2033.toml", "plans/screen.toml"


@pytest.fixture
def folder(tmp_path):
    write_configuration(tmp_path)
    return tmp_path


def edit(path, old, new, encoding="utf-8"):
    text = path.read_text(encoding="utf-8")
    assert old in text
    # Notepad puts "?" for what an encoding lacks, such as the Ω in a comment.
    path.write_text(text.replace(old, new, 1), encoding=encoding, errors="replace", newline="\r\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (STATION, "valid_days", "valid_day", 'calibration.valid_day: unknown key. Did you mean "valid_days"'),
        (STATION, "instruments.analyzer]", "instruments.analyser]", 'Did you mean "analyzer"'),
        (STATION, "format = 1", "format = 2\nnovelty = 1", "newer than this station's format 1"),
        (STATION, "5555::SOCKET", "5555", "instruments.supply.address: is not a VISA address"),
        (STATION, "generator-2.invalid", "GENERATOR-1.invalid", "generator_1 and generator_2 are both at"),
        (STATION, "instant = false", "instant = true", "only the simulated bench"),
        (STATION, "simulated = false", "simulated = False", "line 5: Write true or false"),
        (STATION, 'nest = "A"', 'nest = "C"', "the fixture has no nest C"),
        (STATION, 'plan = "screen"', 'plan = "quick"', "line.plan needs plans/quick.toml"),
        (STATION, "attempts = 3", "attempts = true", "line.attempts: needs a number"),
        (PRODUCT, "lo_mhz", "lo", 'lo: unknown key. Did you mean "lo_mhz"\\?$'),
        (PRODUCT, "= 2033", '= "2033"', "lo_mhz: needs a plain number"),
        (PRODUCT, "= 2033", "= 2033 MHz", "line 4: Write a number without its unit"),
        (PRODUCT, "= 2033", "= 2.033", "lo_mhz: 2.033 is so far below the band.* in MHz"),
        (PRODUCT, "= 2033", "＝ 2033", "line 4: .* full-width"),
        (PRODUCT, "= 2033", "= 2033\nlo_mhz = 1838", "line 5: This key or table is given twice"),
        (PRODUCT, "= 15.0", "= 15,0", "with a decimal point"),
        (PRODUCT, "'MD[0-9]{8}'", r'"MD\d{8}"', "A backslash needs single quotes"),
        (PRODUCT, "'MD[0-9]{8}'", "'MD[0-9'", "serial_pattern: is not a regular expression"),
        (PRODUCT, "MD00000000", "GOLD", "golden_serial: .* does not match serial_pattern"),
        (PRODUCT, "low_ma = 80", "low_ma = 300", "supply: the limits are crossed"),
        (PRODUCT, "\n[limits]", "\n[limits]\nconversion_gain = { low = 37 }", r"high is 36 \(from Table 1\)"),
        (PRODUCT, "\n[limits]", "\n[limits]\nnoise_figur = { high = 2 }", 'Did you mean "noise_figure"'),
        (PRODUCT, "\n[limits]", "\n[limits]\nnoise_figure = { high = nan }", "high: needs a number"),
        (PLAN, '"return_loss"', '"returnloss"', r'steps\[2\]: .* Did you mean "return_loss"'),
        (PLAN, "rbw_hz", "rbw", r'steps\[\d+\].receiver.rbw: unknown key. Did you mean "rbw_hz"'),
        (PLAN, 'confirm_with = "full"', 'confirm_with = ""', "confirm_with: is empty"),
        ("fixture.toml", "dc_safe", "dcsafe", 'Did you mean "dc_safe"'),
    ],
)
def test_a_mistake_is_refused_with_file_place_and_mend(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(UserError, match=f"{file}.*{message}"):
        load_setup(folder)


def test_a_broken_line_is_not_quoted_since_it_may_hold_a_password(folder):
    edit(folder / STATION, "[store]", '[store]\npostgres = "postgresql://me:sesame@server/mmds')
    with pytest.raises(UserError) as refusal:
        load_setup(folder)
    assert "sesame" not in str(refusal.value)


def test_a_copied_product_needs_a_name_of_its_own(folder):
    copy = folder / "products/copy.toml"
    copy.write_bytes((folder / PRODUCT).read_bytes())
    with pytest.raises(UserError, match="two products have one name"):
        load_setup(folder)
    edit(copy, '"MD-2033"', '"MD-2033B"')
    assert sorted(load_setup(folder).products) == ["MD-2033", "MD-2033B"]


def test_a_products_limit_replaces_only_the_side_that_it_sets(folder):
    edit(folder / PRODUCT, "\n[limits]", "\n[limits]\nconversion_gain = { low = 28 }")
    edit(folder / PRODUCT, '"one-sided"', '"literal"')
    product = load_toml(folder / PRODUCT, Product)
    assert product.limit(table1.CONVERSION_GAIN) == Limit(28, 36)
    assert product.limit(table1.NOISE_FIGURE) == Limit(1.5, 2.5)
    assert product.limit(table1.SUPPLY_VOLTAGE) == Limit(14.5, 15.5)


def test_spellings_of_one_address_are_one_and_other_addresses_differ():
    same = ("TCPIP::host::INSTR", "tcpip0::HOST::inst0::INSTR", "TCPIP::host")
    others = (
        "TCPIP::host::5025::SOCKET",
        "TCPIP::host::5555::SOCKET",
        "TCPIP::host::hislip0::INSTR",
        "TCPIP::host::gpib0,8::INSTR",
        "USB::0x0957::0x1F01::MY1::INSTR",
        "ASRL/dev/ttyUSB0::INSTR",
    )
    assert len(set(map(canonical_address, same))) == 1
    assert len(set(map(canonical_address, same + others))) == 1 + len(others)


PRODUCT_LINES = (SHIPPED / "config" / PRODUCT).read_text(encoding="utf-8").splitlines()


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    line=st.integers(1, len(PRODUCT_LINES) - 1),
    value=st.sampled_from(
        ['""', '"x"', "-1", "1e999", "true", "[]", "[[1]]", "{}", "{ a = 1 }", "2027-06-30"]
    )
    | st.text(max_size=6),
)
@pytest.mark.slow
def test_any_value_on_any_line_loads_or_is_refused_plainly(tmp_path_factory, line, value):
    lines = PRODUCT_LINES.copy()
    lines[line] = f"{lines[line].partition('=')[0]}= {value}"
    path = tmp_path_factory.getbasetemp() / "product.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    try:
        assert 1500 <= load_toml(path, Product).lo_mhz <= 2400
    except UserError as error:
        assert str(error).startswith(str(path))
