from threading import Event

import pytest

from tests.gpio.bench import PATIENCE_S, POWER_A, POWER_B, SENSOR_A, SENSOR_B, with_debounce


class HeldTimer:
    """A debounce timer that runs out when the test says so."""

    def __init__(self, interval_s, function):
        self.interval_s, self.run_out = interval_s, function

    def start(self):
        pass

    def cancel(self):
        pass  # as if it had just run out, and were waiting for the lock


@pytest.fixture
def timers(monkeypatch):
    made = []
    monkeypatch.setattr("station.gpio.lids.Timer", lambda *how: made.append(HeldTimer(*how)) or made[-1])
    return made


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
    assert pi.kernel.time_of(POWER_A, 0) < pi.clock.now_s


def test_a_bouncing_lid_closes_once_when_it_has_come_to_rest(pi, fixture_io, timers):
    for closed in (False, True, False, True, False, True):
        pi.kernel.contact(SENSOR_A, closed)
    for timer in timers[:-1]:
        timer.run_out()
    assert not fixture_io.nest_closed("A")
    timers[-1].run_out()
    assert fixture_io.nest_closed("A")
    assert pi.reported(2) == [("A", False), ("A", True)]
    assert fixture_io.take_cycles() == {"nests.A.connectors": 1}


def test_the_debounce_is_the_fixtures_and_by_default_outlasts_a_bounce_of_26_ms(pi, timers):
    for fixture in (None, with_debounce(0.25)):
        fixture_io = pi.fixture_io(fixture)
        pi.kernel.contact(SENSOR_A, closed=False)
        pi.kernel.contact(SENSOR_A, closed=True)
        fixture_io.close()
    assert timers[0].interval_s > 0.026 and timers[1].interval_s == 0.25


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
