"""Finding the lock of a scripted LO, on a clock of the test's own."""

from math import sin
from types import SimpleNamespace

import pytest

from station.measuring.bench import Bench, NoOutput, Tone
from station.measuring.learnt import Learnt
from station.measuring.readings import lo
from station.measuring.readings.spectrum import Level
from station.settings.product import Product, SupplySettings
from tests.measuring.clock import ScriptedClock

TONE = Tone(2600e6, -45)
LO_HZ, ERROR_HZ, TRACE_S = 2033e6, 4000.0, 0.02


class ScriptedBench:
    """`offset_hz` gives the LO's error at each time since power, or None for no output."""

    def __init__(self, clock, offset_hz, stalls_s=(), **product):
        supply = SupplySettings(low_ma=80, high_ma=250)
        self.product = Product(name="MD", lo_mhz=2033, serial_pattern=".+", supply=supply, **product)
        self.path = SimpleNamespace(powered_at=clock.now(), pause=clock.sleep, traced=(0, 0), sweep_s=0.002)
        self.learnt = Learnt(self.product.cold, lambda: self.path.powered_at, LO_HZ)
        self.clock, self._offset_hz, self._stalls_s = clock, offset_hz, list(stalls_s)

    lo_hz, conversion = Bench.lo_hz, Bench.conversion

    def await_lock(self):
        return lo.await_lock(self, TONE, self.product.lock_s, self.product.lock_limit_s)

    @property
    def running_s(self):
        return self.clock.now() - self.path.powered_at

    def takes_fft(self, receiver):
        return receiver.fft

    def fft_listens_s(self, receiver):
        return 2 / receiver.rbw_hz

    def drive(self, tone):
        pass

    def find_output(self, center_hz, receiver):
        asked_at, offset_hz = self.clock.now(), self._offset_hz(self.running_s + TRACE_S)
        self.clock.sleep(TRACE_S + (self._stalls_s.pop(0) if self._stalls_s else 0))
        self.path.traced = (asked_at, self.clock.now())
        if offset_hz is None:
            return None
        if_hz = TONE.frequency_hz - LO_HZ - offset_hz
        return Level(if_hz, -15, 0.01) if abs(if_hz - center_hz) < receiver.span_hz / 2 else None


@pytest.fixture
def scripted():
    clock = ScriptedClock()
    return lambda *script, **settings: ScriptedBench(clock, *script, **settings)


def pulling_in(lock_s, error_hz=ERROR_HZ):
    """From 3 MHz, with 300 Hz left at the lock."""
    return lambda at_s: error_hz + 3e6 * 1e-4 ** (at_s / lock_s)


def jumping_in(lock_s):
    return lambda at_s: ERROR_HZ + 3e6 * (at_s < lock_s)


def resting_off(lock_s):
    return lambda at_s: ERROR_HZ + 30e3 * (at_s < lock_s)


def silent_until(lock_s):
    return lambda at_s: ERROR_HZ if at_s >= lock_s else None


@pytest.mark.parametrize("lock_s", [0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.2])
@pytest.mark.parametrize("way", [pulling_in, jumping_in, silent_until])
def test_the_lock_is_found_soon_after_it_comes_and_not_before(scripted, way, lock_s):
    bench = scripted(way(lock_s))
    assert bench.await_lock()
    assert bench.running_s < 1.1 * lock_s + 0.15
    assert bench.lo_hz == pytest.approx(LO_HZ + ERROR_HZ, abs=1000)  # before the lock it is far off


@pytest.mark.parametrize("lock_s", [0.3, 0.9, 1.5])
def test_an_lo_that_rests_outside_its_limit_is_awaited(scripted, lock_s):
    bench = scripted(resting_off(lock_s))
    assert bench.await_lock()
    assert bench.lo_hz == pytest.approx(LO_HZ + ERROR_HZ, abs=10)


def test_an_lo_that_leaves_a_rest_inside_its_limit_has_jumped(scripted):
    bench = scripted(lambda at_s: ERROR_HZ + 30e3 * (at_s > 1))
    assert bench.await_lock() and not lo.has_jumped(bench)
    bench.clock.sleep(1)
    assert lo.has_jumped(bench)


def test_a_lock_far_from_its_place_is_found_by_a_wider_search(scripted):
    bench = scripted(pulling_in(0.3, error_hz=400e3))
    assert bench.await_lock()
    assert bench.lo_hz == pytest.approx(LO_HZ + 400e3, abs=10)


@pytest.mark.parametrize("limit_s", [0.5, 1.5, 4])
def test_an_lo_that_never_locks_is_given_up_at_the_time_limit(scripted, limit_s):
    bench = scripted(lambda at_s: 3e6, lock_limit_s=limit_s)
    assert not bench.await_lock()
    assert limit_s <= bench.running_s < limit_s + 0.6
    assert (bench.lo_hz, bench.learnt.lo.readings) == (LO_HZ + 3e6, [])


def test_an_lo_that_hunts_about_its_place_has_not_locked(scripted):
    bench = scripted(lambda at_s: 9e3 * (-1) ** round(at_s / TRACE_S) + 500 * sin(at_s))
    assert not bench.await_lock()


def test_a_unit_with_no_output_is_told_from_one_that_does_not_lock(scripted):
    bench = scripted(lambda at_s: None)
    with pytest.raises(NoOutput):
        bench.await_lock()
    assert bench.running_s >= bench.product.lock_limit_s


@pytest.mark.parametrize(
    ("product", "locks"), [({}, False), ({"lock_limit_s": 4}, True), ({"lock_s": 2}, True)]
)
def test_a_slow_product_may_allow_more_time(scripted, product, locks):
    assert scripted(jumping_in(3), **product).await_lock() is locks


def test_a_sweep_that_stalls_past_the_limit_fails_no_unit(scripted):
    assert scripted(pulling_in(0.3), stalls_s=[0, 2]).await_lock()


def test_a_reading_from_a_stalled_sweep_is_taken_again_since_its_moment_is_unknown(scripted):
    bench = scripted(lambda at_s: 1000 * at_s, stalls_s=[0, 0, 1.5])
    assert bench.await_lock()
    lo.read_lo(bench)
    at, lo_hz, _ = bench.learnt.los_read[TONE.frequency_hz]
    assert lo_hz - LO_HZ == pytest.approx(1000 * (at - bench.path.powered_at), abs=25)


def test_an_analyzer_that_is_always_slow_cannot_keep_a_unit_powered_for_ever(scripted):
    bench = scripted(pulling_in(0.3), stalls_s=[0.5] * 1000)
    assert bench.await_lock()
    assert bench.running_s < 10
