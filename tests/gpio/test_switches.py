import pytest

from station.gpio.wear import rated_cycles
from station.settings.fixture import Fixture
from station.standard.errors import StationFault
from tests.gpio.bench import (
    INDICATOR,
    NEST_INPUT,
    NEST_OUTPUT,
    PATH,
    PICK_0,
    PICK_1,
    SOURCE,
    SWITCH_SETTLE_S,
    two_nests,
)

RESET_COIL = 14


def latching_source():
    fixture = two_nests()
    fixture["switches"]["source"] = {
        "pins": [RESET_COIL, SOURCE],
        "positions": {"generators": [1, 0], "noise": [0, 1]},
        "drive": "latching",
        "pulse_s": 0.05,
        "settle_s": 0.01,
    }
    return fixture


def test_only_what_must_move_moves_and_all_settle_together(pi, fixture_io):
    started_s = pi.clock.now()
    fixture_io.select("bypass", "B")
    assert sorted(pi.kernel.history) == [
        (started_s, pin, 1) for pin in (NEST_INPUT, NEST_OUTPUT, PATH, PICK_1)
    ]
    assert pi.clock.now() - started_s == pytest.approx(SWITCH_SETTLE_S)
    assert fixture_io.selected == ("bypass", "B")


def test_the_present_route_costs_no_time_even_with_rf_on(pi, fixture_io):
    started_s = pi.clock.now()
    fixture_io.declare_rf("generator_1", True)
    fixture_io.select("drive", "A")
    assert (pi.kernel.history, pi.clock.now()) == ([], started_s)


def test_a_line_is_released_before_another_of_its_switch_is_energised(pi, fixture_io):
    fixture_io.select("bypass", "A")
    pi.kernel.history.clear()
    fixture_io.select("input_leakage", "A")
    assert [each[1:] for each in pi.kernel.history if each.pin in (PICK_0, PICK_1)] == [
        (PICK_1, 0),
        (PICK_0, 1),
    ]


def test_a_latching_switch_is_left_alone_at_start_and_pulsed_by_the_first_select(pi):
    fixture_io = pi.fixture_io(latching_source())
    assert (pi.kernel.high(), fixture_io.selected) == (set(), None)
    fixture_io.select("drive", "A")
    assert (pi.kernel.levels(RESET_COIL), pi.kernel.levels(SOURCE)) == ([0, 1, 0], [0])
    released_s = pi.kernel.time_of(RESET_COIL, 0)
    assert released_s - pi.kernel.time_of(RESET_COIL, 1) == pytest.approx(0.05)
    assert pi.clock.now() - released_s == pytest.approx(0.01)


def test_a_latching_coil_is_released_when_another_pin_fails(pi):
    fixture_io = pi.fixture_io(latching_source())
    pi.kernel.broken.add(PATH)
    with pytest.raises(StationFault, match="GPIO 17 failed"):
        fixture_io.select("drive", "A")
    assert pi.kernel.levels(RESET_COIL) == [0, 1, 0]


def test_a_switch_that_does_not_arrive_is_named_and_every_switch_is_driven_again(pi):
    fixture_io = pi.fixture_io(latching_source())
    fixture_io.select("drive", "A")
    pi.kernel.contact(INDICATOR, closed=False)
    with pytest.raises(StationFault, match=r"sent: path / pick\."):
        fixture_io.select("bypass", "A")
    assert fixture_io.selected is None
    with pytest.raises(StationFault, match="no DC-safe route"):
        fixture_io.power_on("A")
    pi.kernel.contact(INDICATOR, closed=True)
    fixture_io.select("bypass", "A")
    assert pi.kernel.levels(RESET_COIL) == [0, 1, 0, 1, 0]


def test_verify_finds_a_switch_that_has_dropped_out(pi, fixture_io):
    fixture_io.verify()
    pi.kernel.contact(INDICATOR, closed=False)
    with pytest.raises(StationFault, match="not where it was sent"):
        fixture_io.verify()
    assert fixture_io.selected is None


def test_a_missing_route_is_named(fixture_io):
    with pytest.raises(StationFault, match="no route sideways"):
        fixture_io.select("sideways", "A")


def test_operations_are_counted_once_under_the_names_of_their_ratings(pi, fixture_io):
    for route in ("noise", "noise", "drive"):
        fixture_io.select(route, "A")
        fixture_io.power_on("B")
    cycles = fixture_io.take_cycles()
    assert cycles == {"switches.source": 2, "nests.B.power": 1}
    assert fixture_io.take_cycles() == {}
    rated = rated_cycles(Fixture.model_validate(two_nests()))
    assert [rated[part] for part in (*cycles, "nests.A.connectors")] == [5_000_000, 1_000_000, 5_000]


def test_a_failsafe_relay_counts_its_fall_at_the_close_and_no_order_that_left_it_still(pi):
    fixture_io = pi.fixture_io()
    fixture_io.select("drive", "A")
    assert "switches.source" not in fixture_io.take_cycles()
    fixture_io.select("noise", "A")
    fixture_io.close()
    assert fixture_io.take_cycles()["switches.source"] == 2
