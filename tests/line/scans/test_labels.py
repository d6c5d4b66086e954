import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.line.scans.labels import Command, Label, read_label
from station.settings.product import Product
from station.standard.errors import Refusal

GTIN = "0109506000134352"
QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def product(pattern, name="MD-2033", **changes):
    supply = {"low_ma": 80, "high_ma": 250}
    return Product(name=name, lo_mhz=2033, serial_pattern=pattern, lock_s=0, supply=supply, **changes)


MD = product("MD[0-9]{8}")
FORMS = [
    ("{}", None),
    ("  {} \t", None),
    ("\x02{}\x03", None),
    ("]C0{}", None),
    ("]d1{}", None),
    ("]C121{}", None),
    (GTIN + "21{}", None),
    ("]d2" + GTIN + "10L7\x1d21{}", "L7"),
    ("\x1d21{}\x1d10L7", "L7"),
    ("(01)09506000134352 (21){} (10)L7", "L7"),
    ("[)>\x1e06\x1d1PMD-2033\x1dS{}\x1d1TL7\x1e\x04", "L7"),
    ("]d1[)>\x1e05\x1d" + GTIN + "\x1d21{}\x1e\x04", None),
]


@pytest.mark.slow
@QUICK
@given(st.integers(0, 10**8 - 1), st.sampled_from(FORMS), st.booleans(), st.booleans())
def test_every_form_gives_the_serial_and_lot_even_with_caps_lock_or_full_width(number, form, caps, wide):
    serial = f"MD{number:08}"
    scan = form[0].format(serial)
    scan = scan.swapcase() if caps else scan
    scan = "".join(chr(ord(each) + 0xFEE0) if wide and each > " " else each for each in scan)
    assert read_label(scan, [MD]) == Label(serial, (MD,), form[1])


@pytest.mark.parametrize(
    ("scan", "reason"),
    [
        (" ", "is empty"),
        ("NoRead", "could not read"),
        ("SN[/x]1", r'"SN\[/x\]1" does not match the serial pattern of MD-2033'),
        ("MD2600001", "does not match"),
        ("MD26000017MD26000018", "does not match"),
        ("MD٢٦٠٠٠٠١٧", "does not match"),
        ("\ufffdMD26000017", "garbled"),
        ("买的26000017", "input method"),
        ("M" * 1025, "limit is 1024 bytes"),
        ("]C1" + GTIN, r"no serial \(21\)"),
        ("]C1" + GTIN + "10L721MD26000017", "send the GS separator"),
        ("]C121MD26000017\x1d21MD26000018", "several serials"),
        ("[)>\x1e06\x1dSMD26000017", "cut short"),
        ("[)>\x1e06\x1d1PMD-2033\x1e", r"no serial \(S\)"),
        ("@LOT:" + "7" * 65, "at most 64 printable"),
        ("@OP:a\x1b[2Jb", "printable"),
    ],
)
def test_a_bad_scan_is_refused_with_the_reason(scan, reason):
    with pytest.raises(Refusal, match=reason):
        read_label(scan, [MD])


@pytest.mark.parametrize("scan", ["NR", "NOREAD", "no read", "ERROR"])
def test_a_no_read_string_is_no_serial_however_wide_the_pattern(scan):
    with pytest.raises(Refusal, match="could not read"):
        read_label(scan, [product(".+")])


@pytest.mark.parametrize(
    ("scan", "command"),
    [
        ("@OP:张三", Command("op", "张三")),
        ("]C0@LOT: L7 ", Command("lot", "L7")),
        ("@plan:FULL", Command("plan", "full")),
        ("＠NEST：B", Command("nest", "B")),
        ("@PRODUCT:", Command("product", "")),
    ],
)
def test_a_command_code_is_never_a_serial(scan, command):
    assert read_label(scan, [product(".+")]) == command


def test_a_label_names_every_product_that_it_may_be():
    wide = product("[A-Z0-9]+", "wide")
    assert read_label("MD26000017", [MD, product("X.+", "other"), wide]).products == (MD, wide)


def test_a_serial_that_begins_with_21_is_gs1_only_by_the_products_leave():
    assert read_label("21123456", [product("[0-9]+")]).serial == "21123456"
    assert read_label("21123456", [product("[0-9]{6}", gs1_without_prefix=True)]).serial == "123456"
    with pytest.raises(Refusal, match="both a serial and a GS1 label"):
        read_label("21123456", [product("[0-9]+", gs1_without_prefix=True)])


@pytest.mark.slow
@QUICK
@given(
    st.sampled_from(FORMS),
    st.integers(0, 40),
    st.integers(0, 4),
    st.text("\x1d\x1e\x1b\0()0123S]@ß", max_size=4),
)
def test_a_damaged_scan_is_refused_in_printable_words_or_matches_the_pattern(form, at, cut, junk):
    scan = form[0].format("MD26000017")
    try:
        assert MD.has_serial(read_label(scan[:at] + junk + scan[at + cut :], [MD]).serial)
    except Refusal as refusal:
        assert str(refusal).isprintable()
