import pytest

from station.gpio.rig import rated_cycles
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


def test_only_what_must_move_moves_and_all_settle_together(pi, rig):
    started_s = pi.clock.now_s
    rig.select("bypass", "B")
    assert sorted(pi.kernel.history) == [
        (started_s, pin, 1) for pin in (NEST_INPUT, NEST_OUTPUT, PATH, PICK_1)
    ]
    assert pi.clock.now_s - started_s == pytest.approx(SWITCH_SETTLE_S)
    assert rig.selected == ("bypass", "B")


def test_the_present_route_costs_no_time_even_with_rf_on(pi, rig):
    started_s = pi.clock.now_s
    rig.declare_rf("generator_1", True)
    rig.select("drive", "A")
    assert (pi.kernel.history, pi.clock.now_s) == ([], started_s)


def test_a_line_is_released_before_another_of_its_switch_is_energised(pi, rig):
    rig.select("bypass", "A")
    pi.kernel.history.clear()
    rig.select("input_leakage", "A")
    assert [each[1:] for each in pi.kernel.history if each.pin in (PICK_0, PICK_1)] == [
        (PICK_1, 0),
        (PICK_0, 1),
    ]


def test_a_latching_switch_is_left_alone_at_start_and_pulsed_by_the_first_select(pi):
    rig = pi.rig(latching_source())
    assert (pi.kernel.high(), rig.selected) == (set(), None)
    rig.select("drive", "A")
    assert (pi.kernel.levels(RESET_COIL), pi.kernel.levels(SOURCE)) == ([0, 1, 0], [0])
    released_s = pi.kernel.time_of(RESET_COIL, 0)
    assert released_s - pi.kernel.time_of(RESET_COIL, 1) == pytest.approx(0.05)
    assert pi.clock.now_s - released_s == pytest.approx(0.01)


def test_a_latching_coil_is_released_when_another_pin_fails(pi):
    rig = pi.rig(latching_source())
    pi.kernel.broken.add(PATH)
    with pytest.raises(StationFault, match="GPIO 17 failed"):
        rig.select("drive", "A")
    assert pi.kernel.levels(RESET_COIL) == [0, 1, 0]


def test_a_switch_that_does_not_arrive_is_named_and_every_switch_is_driven_again(pi):
    rig = pi.rig(latching_source())
    rig.select("drive", "A")
    pi.kernel.contact(INDICATOR, closed=False)
    with pytest.raises(StationFault, match=r"sent: path / pick\."):
        rig.select("bypass", "A")
    assert rig.selected is None
    with pytest.raises(StationFault, match="no DC-safe route"):
        rig.power_on("A")
    pi.kernel.contact(INDICATOR, closed=True)
    rig.select("bypass", "A")
    assert pi.kernel.levels(RESET_COIL) == [0, 1, 0, 1, 0]


def test_verify_finds_a_switch_that_has_dropped_out(pi, rig):
    rig.verify()
    pi.kernel.contact(INDICATOR, closed=False)
    with pytest.raises(StationFault, match="not where it was sent"):
        rig.verify()
    assert rig.selected is None


def test_a_missing_route_is_named(rig):
    with pytest.raises(StationFault, match="no route sideways"):
        rig.select("sideways", "A")


def test_operations_are_counted_once_under_the_names_of_their_ratings(pi, rig):
    for route in ("noise", "noise", "drive"):
        rig.select(route, "A")
        rig.power_on("B")
    cycles = rig.take_cycles()
    assert cycles == {"switches.source": 2, "nests.B.power": 1}
    assert rig.take_cycles() == {}
    rated = rated_cycles(Fixture.model_validate(two_nests()))
    assert [rated[part] for part in (*cycles, "nests.A.connectors")] == [5_000_000, 1_000_000, 5_000]


def test_a_failsafe_relay_counts_its_fall_at_the_close_and_no_order_that_left_it_still(pi):
    rig = pi.rig()
    rig.select("drive", "A")
    assert "switches.source" not in rig.take_cycles()
    rig.select("noise", "A")
    rig.close()
    assert rig.take_cycles()["switches.source"] == 2
