"""Each way in which a unit can be bad gets the verdict, and the reason, that it should."""

from dataclasses import replace

import pytest

from station.methods.compression import _Probe
from station.settings.product import Bounds
from station.sim.units import Unit
from station.standard.display import worst_of_each
from station.standard.errors import StationFault
from station.standard.reading import Point
from station.standard.table1 import LO_ERROR, Limit

GOOD = Unit("MD26000001")

NO_SHORTER_LOOK = (
    "supply_current",
    "output_return_loss",
    "lo_error",
    "conversion_gain",
    "gain_flatness",
    "channel_flatness",
)

# Table 1's limit, and a step beyond it of 1.2 to 2.5 times what the station may be off by.
BARELY_BAD = [
    ("lo_error", 10.5),
    ("lo_error", -10.5),
    ("conversion_gain", 20.5),
    ("conversion_gain", 36.5),
    ("noise_figure", 2.8),
    ("gain_flatness", 1.65),
    ("channel_flatness", 0.28),
    ("phase_noise", -78.5),
    ("compression_point", -16.5),
    ("im3", -48.5),
    ("image_rejection", 48.5),
    ("if_rejection", 63.5),
    ("harmonics", -63),
    ("spurious", -63),
    ("lo_leakage", -48.5),
    ("output_return_loss", 15.2),
    ("supply_current", 255),
    ("supply_current", 75),
]


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize("gain_db", [22, 34.5])  # at 2600 MHz; this unit peaks 0.97 dB higher
def test_a_good_unit_passes_with_every_point_measured(trials, plan, gain_db):
    result = trials.run(replace(GOOD, conversion_gain=gain_db), plan)
    assert {point.verdict for point in result.measurements} == {"PASS"}
    assert {point.row for point in result.measurements} >= {5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 18, 19}


@pytest.mark.parametrize(("name", "value"), BARELY_BAD)
def test_a_unit_bad_in_one_row_fails_that_row_alone_in_the_full_check(trials, name, value):
    result = trials.run(replace(GOOD, **{name: value}), "full")
    assert result.failed == {name}
    assert {point.verdict for point in result.measurements} == {"PASS", "FAIL"}  # it went on to the end


@pytest.mark.parametrize(("name", "value"), BARELY_BAD)
def test_the_screen_stops_at_a_row_that_is_proved_bad_and_the_full_method_decides(trials, name, value):
    result = trials.run(replace(GOOD, serial="MD26000002", **{name: value}), "screen")
    assert (result.verdict, result.failed) == ("FAIL", {name})
    deciders = {point.decided_by for point in result.of(name) if point.verdict == "FAIL"}
    assert deciders == {"method" if name in NO_SHORTER_LOOK else "confirmed"}
    if name not in ("phase_noise", "lo_error", "supply_current"):  # the last step, and two watched till then
        is_marginal = all(point.marginal for point in result.of(name) if point.verdict == "FAIL")
        last = {point.verdict for point in result.of("phase_noise")}
        assert last == {"PASS" if is_marginal else "NOT_MEASURED"}


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize(
    ("defect", "name", "words"),
    [
        ("dead", "if_frequency", "no output"),
        ("short", "supply_current", "shorted"),
        ("unlocked", "lo_error", "not locked"),
    ],
)
def test_a_broken_unit_fails_for_its_own_reason(trials, plan, defect, name, words):
    result = trials.run(replace(GOOD, defect=defect), plan)
    assert result.failed == {name}
    assert words in result.reason


def test_a_dead_unit_that_is_also_a_bad_match_is_first_of_all_dead(trials):
    result = trials.run(replace(GOOD, defect="dead", output_return_loss=3), "screen")
    assert [point.name for point in worst_of_each(result.measurements)[:2]] == [
        "if_frequency",
        "output_return_loss",
    ]
    assert "no output" in result.reason


def test_an_intermittent_unit_fails(trials):
    units = [Unit(f"MD2600010{number}", defect="intermittent") for number in range(3)]
    assert [trials.run(unit, "screen").verdict for unit in units] == ["FAIL"] * 3


def test_a_unit_that_draws_no_current_is_not_judged(trials):
    with pytest.raises(StationFault, match="not connected"):
        trials.run(replace(GOOD, defect="open"))


@pytest.mark.parametrize("gain_db", [5, 50])
def test_a_grossly_wrong_gain_is_read_and_harms_nothing(trials, gain_db):
    trials.equipment.disconnect("analyzer")  # or it may keep an earlier unit's attenuation, and its noise
    result = trials.run(replace(GOOD, conversion_gain=gain_db), "full")
    (at_2600,) = (point for point in result.of("conversion_gain") if point.rf_mhz == 2600)
    assert (at_2600.verdict, at_2600.value) == ("FAIL", pytest.approx(gain_db, abs=0.3))
    assert trials.hands.damage() == []


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lo_leakage", 0),
        ("noise_figure", 30),
        ("gain_flatness", 8),
        ("channel_flatness", 3),
        ("compression_point", -35),
        ("phase_noise", -50),
        ("im3", -15),
        ("harmonics", -15),
        ("spurious", -10),
        ("image_rejection", -10),
        ("if_rejection", -10),
        ("lo_error", 900),
    ],
)
def test_a_grossly_bad_unit_fails_and_is_not_the_stations_fault(trials, plan, name, value):
    result = trials.run(replace(GOOD, **{name: value}), plan)
    assert name in result.failed
    assert trials.hands.damage() == []


def test_an_unlocked_lo_fails_even_where_the_lo_has_no_limit(trials):
    unlimited = {Point(LO_ERROR, mhz): Limit() for mhz in (2500, 2600, 2686)}
    assert trials.run(replace(GOOD, defect="unlocked"), special=unlimited).failed == {"lo_error"}


@pytest.mark.parametrize(
    ("method", "name", "too_good"),
    [
        ("noise_figure", "noise_figure", 1.0),
        ("compression", "compression_point", -12),
        ("lo_leakage", "lo_leakage", -64),
    ],
)
def test_only_the_literal_window_rejects_a_unit_that_is_too_good(trials, method, name, too_good):
    unit, plan = replace(GOOD, **{name: too_good}), trials.only("full", method)
    assert trials.run(unit, plan).verdict == "PASS"
    assert trials.run(unit, plan, windows="literal").failed == {name}


def test_the_literal_window_of_row_15_is_for_the_highest_leakage_alone(trials):
    result = trials.run(replace(GOOD, lo_leakage=-58), trials.only("full", "lo_leakage"), windows="literal")
    assert min(point.value for point in result.of("lo_leakage")) < -60
    assert result.verdict == "PASS"


def test_a_guard_band_fails_a_marginal_value_that_the_limit_passes(trials):
    unit, plan = replace(GOOD, lo_error=10), trials.only("full")
    read_khz = trials.run(unit, plan).of("lo_error")[0].value
    limits = {"lo_error": Bounds(high=read_khz + 0.12)}  # inside by about half of the uncertainty
    plain, guarded = (trials.run(unit, plan, limits=limits, guard_band=band) for band in (0, 1))
    assert {(point.verdict, point.marginal) for point in plain.of("lo_error")} == {("PASS", True)}
    assert guarded.failed == {"lo_error"}


def test_rejection_is_judged_without_the_gain_unless_the_product_says_otherwise(trials):
    unit, plan = replace(GOOD, image_rejection=40), trials.only("full", "image_rejection")
    by_clause, with_gain = (trials.run(unit, plan, rejection=way) for way in ("clause", "gain-relative"))
    assert by_clause.failed == {"image_rejection"}
    assert min(point.value for point in with_gain.of("image_rejection")) == pytest.approx(70, abs=1.5)


def test_a_bound_passes_only_when_it_is_inside_the_limit(trials):
    unit, plan = replace(GOOD, if_rejection=160), trials.only("full", "if_rejection")
    usual, strict = (
        trials.run(unit, plan, limits=limits) for limits in ({}, {"if_rejection": Bounds(low=150)})
    )
    assert {(point.bound, point.verdict) for point in usual.of("if_rejection")} == {(True, "PASS")}
    assert strict.verdict == "INCOMPLETE"


def test_a_products_own_channels_are_measured(trials):
    result = trials.run(GOOD, trials.only("full", "channel_flatness"), channels_mhz=(2535, 2543))
    assert [point.series["rf_mhz"][::8] for point in result.of("channel_flatness")] == [
        [2535, 2543],
        [2543, 2551],
    ]


def test_a_carrier_is_not_lost_in_its_own_phase_noise(trials):
    plan = trials.only("screen", "phase_noise")
    assert [trials.run(replace(GOOD, phase_noise=-52), plan).failed for _ in range(10)] == [
        {"phase_noise"}
    ] * 10


@pytest.mark.parametrize("settled_db", [-0.2, 0.1])
def test_a_drop_that_does_not_repeat_gives_no_compression_point(trials, monkeypatch, settled_db):
    monkeypatch.setattr(_Probe, "settled_drop_db", lambda probe: settled_db)
    result = trials.run(replace(GOOD, compression_point=-18), trials.only("full", "compression"))
    assert {point.verdict for point in result.of("compression_point")} == {"NOT_MEASURED"}
