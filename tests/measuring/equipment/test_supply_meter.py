"""A scripted supply, whose meter shows the current as it was at its last refresh."""

import threading
from types import SimpleNamespace

import pytest

from station.clock import REAL_TIME
from station.instruments.roles import SupplyReading, SupplySheet
from station.measuring.equipment import supply_meter
from station.settings.product import SupplySettings
from station.settings.setup import load_setup
from tests.measuring.clock import ScriptedClock
from tests.support import new_folder

SHEET = SupplySheet(0.0015, 0.005, 0.0005, 0.010, refresh_s=0.3)


@pytest.fixture
def meter(tmp_path):
    clock = ScriptedClock()
    setup = load_setup(new_folder(tmp_path, instant=False))

    def made(current_a, refresh_s=0.2, first_s=0.0, limiting=False):
        """`current_a` is by the time since power, and the meter first refreshes at `first_s`."""
        powered_at = clock.now()

        def read(channel):
            clock.sleep(0.005)
            at_s = first_s + (clock.now() - powered_at - first_s) // refresh_s * refresh_s
            return SupplyReading(15.0, current_a(at_s) if at_s >= 0 else 0.0, limiting)

        equipment = SimpleNamespace(setup=setup, supply=SimpleNamespace(sheet=SHEET, read=read))
        path = SimpleNamespace(
            equipment=equipment, nest="A", powered_at=powered_at, pause=clock.sleep, clock=clock
        )
        return supply_meter.SupplyMeter(path, SupplySettings(low_ma=80, high_ma=250))

    made.clock = clock
    return made


def with_inrush(current_a):
    return lambda at_s: current_a * (2 if at_s < 0.05 else 1)


@pytest.mark.slow
@pytest.mark.parametrize("current_a", [0.05, 0.16, 0.26])
@pytest.mark.parametrize(
    ("refresh_s", "first_s"), [(0.2, 0.01), (0.2, 0.19), (0.3, 0.04), (0.3, 0.29), (0.9, 0.85)]
)
def test_neither_the_inrush_nor_an_old_zero_is_taken_for_the_current(meter, current_a, refresh_s, first_s):
    readings = meter(with_inrush(current_a), refresh_s, first_s).settled()
    assert [each.current_a for each in readings] == [current_a] * 2


def test_watching_never_waits_and_at_last_leaves_nothing_to_wait_for(meter):
    watched, clock = meter(with_inrush(0.16)), meter.clock
    for _ in range(20):
        before = clock.now()
        ready = watched.watch()
        assert clock.now() - before < 0.02
        if ready:
            break
        clock.sleep(0.1)
    before = clock.now()
    assert (ready, watched.settled()[-1].current_a, clock.now()) == (True, 0.16, before)


def test_the_run_goes_on_while_the_supply_answers(meter, monkeypatch):
    answered = threading.Event()
    watched = meter(lambda at_s: 0.16 if at_s < 0.1 or answered.wait(30) else 0.0)
    watched.watch()
    meter.clock.sleep(1)
    monkeypatch.setattr(meter.clock, "begin", REAL_TIME.begin)
    monkeypatch.setattr(meter.clock, "result", REAL_TIME.result)
    assert [watched.watch(), watched.watch()] == [False, False]
    answered.set()
    assert [each.current_a for each in watched.settled()] == [0.16, 0.16]


def test_a_short_is_noticed_at_the_first_look_though_the_meter_still_shows_nothing(meter):
    assert meter(lambda at_s: 0.4, first_s=0.19, limiting=True).watch()


def test_a_current_that_never_rests_ends_the_wait_with_readings_that_differ(meter):
    before, last = meter(lambda at_s: 0.1 + 0.05 * at_s).settled()
    assert last.current_a - before.current_a >= 0.009


def test_a_fresh_reading_is_from_after_it_was_asked_for(meter):
    unplugged = meter(lambda at_s: 0.16 * (at_s < 1.05))
    meter.clock.sleep(1.06)
    assert (unplugged.read().current_a, unplugged.read_fresh().current_a) == (0.16, 0)


def test_the_meters_own_offset_makes_no_unit_of_an_empty_nest(meter):
    empty = meter(lambda at_s: 0)
    assert [empty.is_absent(SupplyReading(15, amps, False)) for amps in (0.005, 0.02)] == [True, False]


def test_the_uncertainty_is_the_data_sheets(meter):
    """0.15 % of 200 mA and 5 mA are 5.3 mA; 0.05 % of 15 V and 10 mV are 17.5 mV. Each is over √3."""
    sigmas = meter(lambda at_s: 0.2).sigmas(SupplyReading(15, 0.2, False))
    assert sigmas == pytest.approx((3.060, 0.0101), rel=0.001)
