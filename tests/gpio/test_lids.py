from threading import Event

import pytest

from tests.gpio.bench import PATIENCE_S, POWER_A, POWER_B, SENSOR_A, SENSOR_B, with_debounce


def test_an_opening_cuts_that_nest_s_power_within_the_edge_and_a_quick_closing_does_not_restore_it(
    pi, fixture_io
):
    fixture_io.power_on("A")
    fixture_io.power_on("B")
    pi.kernel.contact(SENSOR_A, closed=False)
    assert pi.kernel.high() == {POWER_B}
    pi.kernel.contact(SENSOR_A, closed=True)
    assert pi.reported(2) == [("A", False), ("A", True)]
    assert not fixture_io.powered("A")


def test_an_opening_cuts_power_while_another_thread_waits_for_switches(pi, fixture_io):
    fixture_io.power_on("A")
    pi.clock.during_next_sleep(lambda: pi.kernel.contact(SENSOR_A, closed=False))
    fixture_io.select("noise", "B")
    assert pi.kernel.time_of(POWER_A, 0) < pi.clock.now()


@pytest.mark.parametrize(
    ("fixture", "bounce_s", "rest_s"), [(None, 0.026, 0.04), (with_debounce(0.25), 0.249, 0.25)]
)
def test_a_bouncing_lid_closes_once_when_it_has_rested_for_the_fixtures_debounce(
    pi, fixture, bounce_s, rest_s
):
    fixture_io = pi.fixture_io(fixture)
    for _ in range(3):
        pi.kernel.contact(SENSOR_A, closed=False)
        pi.kernel.contact(SENSOR_A, closed=True)
        pi.clock.sleep(bounce_s)
        assert not fixture_io.nest_closed("A")
    pi.clock.sleep(rest_s - bounce_s + 1e-6)
    assert fixture_io.nest_closed("A")
    assert pi.reported(2) == [("A", False), ("A", True)]
    assert fixture_io.take_cycles() == {"nests.A.connectors": 1}


def test_power_waits_for_a_lid_that_has_only_just_closed(pi, fixture_io):
    pi.kernel.contact(SENSOR_A, closed=False)
    pi.kernel.contact(SENSOR_A, closed=True)
    fixture_io.power_on("A")
    assert pi.kernel.high() == {POWER_A}


def test_polling_finds_a_missed_opening(pi, fixture_io):
    fixture_io.power_on("B")
    pi.kernel.contact(SENSOR_B, closed=False, edge=False)
    fixture_io.poll()
    assert (pi.kernel.high(), pi.reported(1)) == (set(), [("B", False)])


def test_two_closings_in_a_row_mean_that_the_nest_was_open(pi, fixture_io):
    pi.kernel.contact(SENSOR_A, closed=False)
    pi.kernel.contact(SENSOR_A, closed=True)
    pi.reported(2)
    fixture_io.power_on("A")
    pi.kernel.contact(SENSOR_A, closed=True)
    assert (pi.kernel.high(), pi.reported(2)) == (set(), [("A", False), ("A", True)])


def test_a_listener_that_hangs_and_then_fails_delays_no_power_off_and_loses_no_report(pi):
    def listener(*change):
        pi.reports.put(change)
        released.wait(PATIENCE_S)
        raise RuntimeError

    released = Event()
    fixture_io = pi.fixture_io(on_nest=listener)
    fixture_io.select("drive", "A")
    fixture_io.power_on("B")
    pi.kernel.contact(SENSOR_A, closed=False)
    assert pi.reported(1) == [("A", False)]
    pi.kernel.contact(SENSOR_B, closed=False)
    assert pi.kernel.high() == set()
    released.set()
    assert pi.reported(1) == [("B", False)]


def test_an_opening_is_reported_when_the_power_pin_fails_and_polling_tries_the_pin_again(pi, fixture_io):
    fixture_io.power_on("A")
    pi.kernel.broken.add(POWER_A)
    pi.kernel.contact(SENSOR_A, closed=False)
    assert pi.reported(1) == [("A", False)]
    pi.kernel.broken.clear()
    fixture_io.poll()
    assert pi.kernel.high() == set()
