import shutil

import pytest

from station.settings.folder import rewrite, write_configuration
from tests.engineering.wiring.pages import UNUSUAL, Page, own_folder
from tests.support import RELEASED

COILS, CHAIN = "Coils of the switches", "Indicator chain 1"
BARE = """
switches = {}
routes = {}
nests.A = { power = { pin = 13 }, sensor = { pin = 5 } }
"""


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    write_configuration(folder := tmp_path_factory.mktemp("usual"))
    return Page(folder)


@pytest.fixture(scope="module")
def unusual(tmp_path_factory):
    return Page(own_folder(tmp_path_factory.mktemp("unusual"), UNUSUAL))


def test_the_recommended_fixture_s_parts_are_counted(usual):
    coils, lamps, outputs, contacts = 5 + 4 + 1, 4, 14, 2
    expected = {
        "RF switch, SPDT, failsafe, 1-coil, with indicator contacts": 5,
        "RF switch, SP4T, normally open, 4-coil, with indicator contacts": 1,
        "Combiner": 1,
        "Attenuator, 6 dB": 2,  # the generators share one
        "DC block": 4,  # the nest's input, and three analyzers
        "Load, 50 Ω": 1,
        "RF cable, 50 Ω": 14 + 1,  # as listed, and one from the combiner
        "Driver channel": coils + lamps + 2,  # and the buzzer, and the noise source
        "Diode": coils + 1 + 2,
        "Resistor, 4.7 kΩ": outputs + contacts + 2,  # two at the noise source's transistor
        "Resistor, 1 kΩ": contacts,
        "Selector": 6,
        "Decoder": 1,
    }
    assert {name: usual.counts[name] for name in expected} == expected
    assert not {"Expander", "Optocoupler", "Inverter gate", "Latch"} & {*usual.counts}


def test_each_line_of_a_handler_is_isolated(tmp_path):
    write_configuration(tmp_path, "two-nests-handler")
    page = Page(tmp_path)
    assert (page.counts["Optocoupler"], page.counts["Expander"], page.counts["Nest"]) == (2 * 14, 2, 2)
    assert "PLC input: B pass" in page.row("Handler&#39;s lines of nest B", "right.GPA4")
    assert page.column("RF path", "Nest B") == [
        "DC block", "Attenuator, 6 dB", "Nest B", "Power inserter", "Matching pad",
    ]  # fmt: skip


def test_a_coil_is_drawn_with_its_header_pin_and_is_held_off(usual):
    assert usual.row(COILS, "BCM 16") == {
        "BCM 16", "header pin 36", "4.7 kΩ", "driver", "+24 V",
        "switches.source", "on: noise", "off: generators",
    }  # fmt: skip


def test_an_active_low_output_is_pulled_up_and_inverted(unusual):
    assert "3.3 V" in unusual.row(COILS, "BCM 16", below=35)
    assert "3.3 V" not in unusual.row(COILS, "板.GPA0", below=35)
    assert unusual.counts["Inverter gate"] == 5  # two latching coils, power, noise source and buzzer


@pytest.mark.parametrize(
    ("page", "position", "number"),
    [("usual", "input", 1), ("usual", "bypass", 2), ("unusual", "output", 3), ("unusual", "bypass", 1)],
)
def test_decoder_and_selector_follow_the_levels_of_the_pins(request, page, position, number):
    page = request.getfixturevalue(page)
    assert f"on: {position}" in page.row(COILS, f"Y{number}")
    assert f"channel {number}" in page.row(CHAIN, f"pick: closed at {position}", 1, 1)


def test_an_expander_s_address_is_strapped(unusual):
    straps = [unusual.row("Expanders", pin, 1, 1) & {"3.3 V", "ground"} for pin in ("A0", "A1")]
    assert straps == [{"3.3 V"}, {"ground"}]  # 0x25


def test_cables_that_are_listed_backwards_are_drawn_along_the_drive(unusual):
    assert unusual.column("RF path", "Combiner") == [
        "Combiner", "common", "generators", "switches.source", "common",
        "common", "switches.a_rather_long_name", "unit",
        "DC block", "Attenuator, 6 dB", "Nest 工位一", "Power inserter", "Matching pad",
        "output", "switches.pick",
    ]  # fmt: skip
    assert unusual.row("RF path", "Generator 1", 1, 1) == {"Generator 1", "Attenuator, 3 dB", "1"}
    assert unusual.counts["Load, 50 Ω"] == 3  # two spare positions, and the combiner's second input


def test_a_switch_may_bear_an_instrument_s_name(tmp_path):
    page = Page(own_folder(tmp_path, UNUSUAL.replace("pick", "analyzer")))
    assert page.row("RF path", "Analyzer", 1, 1) == {"Analyzer", "DC block", "common"}


def test_a_user_s_names_stay_text(unusual):
    assert "on: <b>$x_1$&噪声" in unusual.row(COILS, "BCM 9")
    assert "<b>" not in unusual.html


def test_a_pin_that_no_resistor_can_hold_is_warned_of(usual, unusual):
    assert "hold_lamp: no resistor can hold BCM 14 off" in unusual.html
    assert "no resistor can hold" not in usual.html


def test_a_fixture_without_wiring_says_what_is_left_out(tmp_path):
    page = Page(own_folder(tmp_path, BARE))
    assert "has no [[wiring]]" in page.html and "<h2>RF path" not in page.html
    assert page.counts["Power relay"] == page.counts["Nest"] == 1


def test_a_fixture_without_switches_has_an_rf_path(tmp_path):
    cables = 'wiring = [{ ends = ["generator_1", "A.input"] }, { ends = ["A.output", "analyzer"] }]'
    page = Page(own_folder(tmp_path, BARE + cables))
    assert page.row("RF path", "Nest A", 1, 1) == {"Generator 1", "DC block", "Nest A", "Analyzer"}


def ranges_mhz(page, plan):
    rows = page.table("instruments")
    return {name: mhz for name, mhz, _, plans in rows if plan in plans.split(", ")}


def test_each_plan_gets_the_instruments_that_reach_its_points(usual):
    # The lowest IF is 467 MHz, the band ends at 2686, and the LO's third harmonic is at 6099.
    # The calibration goes up to 2712, and with a network analyzer down to 104.
    small = {"Generator 1": "100–2720", "Power meter": "100–2720", "Analyzer": "10–3000", "Supply": ""}
    whole = small | {"Analyzer": "10–6110", "Generator 2": "2480–2720", "Network analyzer": "10–3000"}
    assert ranges_mhz(usual, "screen") == whole
    assert ranges_mhz(usual, "reference") == whole | {"Noise analyzer": "10–3000"}
    assert ranges_mhz(usual, "screen-small").keys() == small.keys()
    assert ranges_mhz(usual, "screen-small")["Analyzer"] == "10–3000"


def test_the_ranges_follow_the_product(tmp_path):
    write_configuration(tmp_path)
    rewrite(tmp_path / "products/md-2033.toml", "lo_mhz = 2033", "lo_mhz = 2278")
    page = Page(tmp_path)
    found = ranges_mhz(page, "full")  # three LOs are 6834
    assert found["Analyzer"] == "10–6840"
    assert ranges_mhz(page, "screen-small")["Generator 1"] == "210–2720"  # the lowest IF is 222 MHz
    assert "Shields 60 dB from 210 MHz" in page.html
    assert ["1", "Matching pad", "75 to 50 Ω, minimum loss, to 6840 MHz", ""] in page.table("parts")


def test_a_release_s_folder_is_drawn_with_its_chain(tmp_path):
    page = Page(shutil.copytree(RELEASED, tmp_path / "station"))
    assert "header pin 7" in page.row(CHAIN, "BCM 4")
