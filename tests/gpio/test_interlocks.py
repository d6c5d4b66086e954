from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from station.standard.errors import StationFault
from tests.gpio.bench import (
    NOISE,
    PICK_0,
    PICK_1,
    POWER_A,
    POWER_B,
    POWER_SETTLE_S,
    SENSOR_A,
    SENSOR_B,
    SOURCE,
    two_nests,
    with_debounce,
)


def test_no_switch_moves_until_every_source_is_off(pi, fixture_io):
    fixture_io.declare_rf("generator_1", True)
    fixture_io.declare_rf("generator_2", True)
    fixture_io.declare_rf("generator_1", False)
    with pytest.raises(StationFault, match=r"RF is on \(generator_2\)"):
        fixture_io.select("noise", "A")
    assert (pi.kernel.history, fixture_io.selected) == ([], ("drive", "A"))
    fixture_io.declare_rf("generator_2", False)
    fixture_io.select("noise", "A")
    assert pi.kernel.high() == {SOURCE}


def test_no_switch_moves_with_the_noise_source_on(fixture_io):
    fixture_io.noise(True)
    with pytest.raises(StationFault, match="noise_source"):
        fixture_io.select("noise", "A")


def test_the_noise_source_settles_only_when_it_changes(pi, fixture_io):
    started_s = pi.clock.now()
    for on in (False, True, True, False):
        fixture_io.noise(on)
    assert pi.kernel.levels(NOISE) == [1, 0]
    assert pi.clock.now() - started_s == pytest.approx(2 * two_nests()["noise_source"]["settle_s"])


@pytest.mark.parametrize(
    "turn_on",
    [
        lambda fixture_io: fixture_io.noise(True),
        lambda fixture_io: fixture_io.declare_rf("generator_1", True),
    ],
)
def test_no_source_comes_on_during_another_thread_s_move(pi, fixture_io, turn_on):
    def meanwhile():
        with pytest.raises(StationFault, match="while the switches move"):
            turn_on(fixture_io)
        refused.append(True)

    refused = []
    pi.clock.during_next_sleep(meanwhile)
    fixture_io.select("noise", "A")
    assert refused


def test_power_needs_a_known_dc_safe_route(pi):
    fixture_io = pi.fixture_io()
    with pytest.raises(StationFault, match="no DC-safe route"):
        fixture_io.power_on("A")
    fixture_io.select("align", "A")
    with pytest.raises(StationFault, match="no DC-safe route"):
        fixture_io.power_on("A")
    assert pi.kernel.levels(POWER_A) == [0]


def test_power_needs_a_closed_nest_even_if_the_edge_was_missed(pi, fixture_io):
    pi.kernel.contact(SENSOR_A, closed=False, edge=False)
    with pytest.raises(StationFault, match="while it is open"):
        fixture_io.power_on("A")
    assert pi.kernel.history == []


def test_a_route_that_is_not_dc_safe_is_refused_while_any_nest_is_powered(fixture_io):
    fixture_io.power_on("B")
    with pytest.raises(StationFault, match="nest B is powered"):
        fixture_io.select("align", "A")


def test_a_route_that_is_not_dc_safe_waits_for_the_power_relay_to_open(pi, fixture_io):
    fixture_io.power_on("A")
    pi.kernel.contact(SENSOR_A, closed=False)
    fixture_io.select("align", "A")
    assert pi.kernel.time_of(PICK_0, 1) - pi.kernel.time_of(POWER_A, 0) == pytest.approx(POWER_SETTLE_S)


def test_power_goes_on_and_off_during_another_thread_s_move_between_dc_safe_routes(pi, fixture_io):
    fixture_io.power_on("A")
    pi.clock.during_next_sleep(lambda: (fixture_io.power_off("A"), fixture_io.power_on("B")))
    fixture_io.select("noise", "A")
    assert pi.kernel.high() == {SOURCE, POWER_B}


@pytest.mark.parametrize("routes", [("drive", "align"), ("align", "drive")])
def test_power_is_refused_during_a_move_to_or_from_a_route_that_is_not_dc_safe(pi, fixture_io, routes):
    def meanwhile():
        with pytest.raises(StationFault, match="no DC-safe route"):
            fixture_io.power_on("B")
        refused.append(True)

    refused = []
    fixture_io.select(routes[0], "A")
    pi.clock.during_next_sleep(meanwhile)
    fixture_io.select(routes[1], "A")
    assert refused


def test_power_settles_after_each_change_and_not_otherwise(pi, fixture_io):
    started_s = pi.clock.now()
    fixture_io.power_off("A")
    fixture_io.power_on("A")
    assert fixture_io.powered("A")
    fixture_io.power_off("A")
    assert [time_s - started_s for time_s, _, _ in pi.kernel.history] == pytest.approx([0, POWER_SETTLE_S])
    assert pi.clock.now() - started_s == pytest.approx(2 * POWER_SETTLE_S)


def test_locking_power_turns_it_off_and_keeps_it_off(pi, fixture_io):
    fixture_io.power_on("A")
    with fixture_io.power_locked():
        assert pi.kernel.high() == set()
        with pytest.raises(StationFault, match="locked"):
            fixture_io.power_on("A")
    fixture_io.power_on("A")
    assert pi.kernel.high() == {POWER_A}


def test_power_that_could_not_be_turned_off_still_counts_as_on(pi, fixture_io):
    fixture_io.power_on("A")
    pi.kernel.broken.add(POWER_A)
    with pytest.raises(StationFault, match="GPIO 13 failed"):
        fixture_io.power_off("A")
    assert fixture_io.powered("A")


NESTS = st.sampled_from("AB")
STEPS = st.one_of(
    st.tuples(st.just("select"), st.sampled_from(list(two_nests()["routes"])), NESTS),
    st.tuples(st.sampled_from(["power_on", "power_off"]), NESTS),
    st.tuples(st.just("noise"), st.booleans()),
    st.tuples(st.just("lid"), st.sampled_from([SENSOR_A, SENSOR_B]), st.booleans()),
)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.lists(STEPS, min_size=10, max_size=40))
def test_the_pins_keep_the_interlocks_in_any_order_of_calls(pi, steps):
    fixture_io, kernel = pi.fixture_io(with_debounce(0)), pi.kernel
    coils = {pin for switch in two_nests()["switches"].values() for pin in switch["pins"]}
    for name, *arguments in steps:
        before = kernel.high()
        with suppress(StationFault):
            (kernel.contact if name == "lid" else getattr(fixture_io, name))(*arguments)
        high = kernel.high()
        assert not (NOISE in before and (before ^ high) & coils)
        for power, sensor in ((POWER_A, SENSOR_A), (POWER_B, SENSOR_B)):
            assert power not in high or (kernel.outside[sensor] == 0 and not {PICK_0, PICK_1} <= high)
    fixture_io.close()
