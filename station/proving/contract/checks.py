"""Each check is a function of a `Subject` and a role. It raises AssertionError for a broken promise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any
from unittest import SkipTest

import numpy as np

from station.instruments.driver import Driver
from station.instruments.drivers import knows
from station.instruments.guard import checked_driver
from station.instruments.roles import InstrumentFault, NetworkSweep, NoiseSweep, Overload, Sweep
from station.proving.contract.subjects import Subject
from station.settings.station import Role
from station.sim.signals import Tone

Promise = Callable[[Subject, Role], None]

NARROW = Sweep(300e6, 100e3, 10e3, attenuation_db=10)
_PROMISES: list[tuple[tuple[Role, ...], Promise]] = []


@dataclass(frozen=True)
class Check:
    promise: Promise
    role: Role

    def __call__(self, subject: Subject) -> None:
        self.promise(subject, self.role)

    def __str__(self) -> str:
        return self.promise.__name__


def checks(driver: type[Driver]) -> list[Check]:
    """Those that apply to the driver's roles. Give each a subject of its own."""
    played = checked_driver(driver).roles
    suited = (([role for role in played if role in (roles or played)], each) for roles, each in _PROMISES)
    return [Check(promise, roles[0]) for roles, promise in suited if roles]


def _of(*roles: Role) -> Callable[[Promise], Promise]:
    """Without roles, of every driver."""

    def listed(promise: Promise) -> Promise:
        _PROMISES.append((roles, promise))
        return promise

    return listed


_of_generators = _of("generator_1", "generator_2")


def _near(what: str, found: Any, wanted: Any, within: float) -> None:
    same_shape = np.shape(found) == np.shape(wanted)
    if not (same_shape and np.all(np.abs(np.subtract(found, wanted)) <= within)):
        raise AssertionError(f"{what} is {found}, and should be {wanted} within {within:g}")


@contextmanager
def _faults(why: str, saying: str = "", kind: type[InstrumentFault] = InstrumentFault) -> Iterator[None]:
    try:
        yield
    except kind as fault:
        assert saying in str(fault).lower(), f'the fault should say "{saying}", and says: {fault}'
    else:
        raise AssertionError(f"{why} should raise {kind.__name__}")


@_of()
def its_pattern_knows_the_instruments_model(subject: Subject, role: Role) -> None:
    if not getattr(subject.kind, "models", None):
        raise SkipTest("it has no pattern, so station.toml must name it")
    if subject.cables and subject.kind.__module__.partition(".")[0] != "station":
        raise SkipTest("the simulation plays a shipped driver's model")
    model = subject.connect(role).identity.model
    assert knows(subject.kind, model), f"{subject.kind.models!r} does not match the start of {model!r}"


@_of()
def it_answers_a_ping_until_it_is_closed(subject: Subject, role: Role) -> None:
    driver = subject.connect(role)
    driver.ping()
    driver.close()
    with _faults("a ping after close"):
        driver.ping()


@_of()
def a_queued_error_is_a_fault_that_ends_the_connection(subject: Subject, role: Role) -> None:
    if subject.kind.error_query is None:
        raise SkipTest("its instrument tells of errors in a way of its own")
    script, driver = subject.script, subject.connect(role)
    script.errors.append('-222,"Data out of range"')
    with _faults("a queued error"):
        driver.ping()
    with _faults("a ping after a fault"):
        driver.ping()


@_of_generators
def a_generator_connects_with_its_output_off(subject: Subject, role: Role) -> None:
    if subject.stand_in:
        _turns_off_as_it_closes(subject, role)
    driver = subject.connect(role)
    driver.start(2.6e9, -40)
    driver.wait()
    assert subject.output(subject.reconnect(role, driver)) is None, "it left the output on"


def _turns_off_as_it_closes(subject: Subject, role: Role) -> None:
    """A fault closes the connection, after which the station cannot ask it to stop."""
    driver = subject.connect(role)
    driver.start(2.6e9, -40)
    driver.wait()
    driver.close()
    assert subject.hung_up.wait(10), "it kept its connection open"
    subject.script.deaf = True  # or connecting would turn it off
    left_on = "it left the output on as it closed: set `self.channel.parting` to the command that ends it"
    try:
        output = subject.output(subject.connect(role))
    except InstrumentFault as fault:  # from a `reset` that reads the output back
        raise AssertionError(left_on) from fault
    assert output is None, left_on
    subject.script.deaf = False


@_of_generators
def a_generator_has_settled_on_the_shared_reference_when_its_wait_ends(subject: Subject, role: Role) -> None:
    driver = subject.connect(role, waits=True)
    for frequency_hz, level_dbm in ((2.6e9, -40), (2.5e9, -10), (2.5e9, -60)):
        driver.start(frequency_hz, level_dbm)
        driver.wait()
        output = subject.output(driver)
        assert output, "the output is off"
        _near("the frequency", output[0], frequency_hz, 0.06e-6 * frequency_hz)
        _near("the level", output[1], level_dbm, 4e-6 if subject.cables else 0.03)
    driver.stop()
    driver.wait()
    assert subject.output(driver) is None, "the output is on after stop"
    driver.ping()


@_of_generators
def a_generator_refuses_a_frequency_beyond_its_range(subject: Subject, role: Role) -> None:
    driver = subject.connect(role)
    with _faults("a frequency beyond range_hz", "outside its range"):
        driver.start(1.01 * driver.range_hz[1], -40)


@_of_generators
def a_generator_refuses_a_level_that_it_lacks(subject: Subject, role: Role) -> None:
    _ = subject.world  # a real one might well deliver it
    driver = subject.connect(role, waits=True)
    with _faults("+25 dBm"):
        driver.start(1e9, 25)
        driver.wait()


@_of_generators
def a_generator_notices_a_setting_that_was_not_taken(subject: Subject, role: Role) -> None:
    script, driver = subject.script, subject.connect(role)
    driver.start(2.6e9, -40)
    driver.wait()
    script.deaf = True
    with _faults("a level that reads back wrong"):
        driver.start(2.6e9, -50)
        driver.wait()


@_of("analyzer")
def an_analyzer_gives_a_whole_trace_of_the_span_asked_for(subject: Subject, role: Role) -> None:
    driver = subject.connect(role)
    driver.prepare(NARROW)
    trace = driver.trace()
    _near("the span", trace.frequencies_hz[[0, -1]], [299.95e6, 300.05e6], 1)
    assert len(trace.levels_dbm) == len(trace.frequencies_hz), "levels and frequencies differ in number"
    assert np.isfinite(trace.levels_dbm).all(), "a level is not a number"


@_of("analyzer")
def an_analyzer_finds_a_tone_in_every_kind_of_sweep_after_every_other(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    world.tones = [Tone(300e6, 1e-3)]
    sweeps = [
        NARROW,
        replace(NARROW, fft=True, rbw_hz=3e3, span_hz=10e3),
        replace(NARROW, span_hz=0, time_s=0.01, attenuation_db=20, preamp=True),
        replace(NARROW, span_hz=400e6, rbw_hz=1e6, detector="peak", points=401),
        replace(NARROW, averages=3, log_averaging=True, vbw_hz=1e3, time_s=0.5),
    ]
    for sweep in [each for pair in product(sweeps, sweeps) for each in pair]:
        driver.prepare(sweep)
        trace = driver.trace()
        _near("the peak", trace.levels_dbm.max(), -30, 0.3)
        _near("its frequency", trace.frequencies_hz[trace.levels_dbm.argmax()], 300e6, sweep.rbw_hz / 4)
        _near("the RBW", trace.rbw_hz, sweep.rbw_hz, 0)


@_of("analyzer")
def an_analyzer_averages_its_noise_on_the_scale_asked_for(subject: Subject, role: Role) -> None:
    """-173.98 dBm/Hz, a noise figure of 24 dB, 10 dB of attenuation, and 1.056 MHz."""
    _, driver = subject.world, subject.connect(role)
    for log_averaging, expected_dbm in ((False, -79.74), (True, -82.25)):
        driver.prepare(Sweep(300e6, 0, 1e6, 10, time_s=0.1, averages=50, log_averaging=log_averaging))
        _near("the mean noise", driver.trace().levels_dbm.mean(), expected_dbm, 0.2)


@_of("analyzer")
def an_analyzer_never_gives_the_trace_before(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role, waits=True)
    driver.prepare(NARROW)
    for level_dbm in (-30, -50, -20):
        world.tones = [Tone(300e6, 10 ** (level_dbm / 10))]
        _near("the peak", driver.trace().levels_dbm.max(), level_dbm, 0.2)


@_of("analyzer")
def more_attenuation_cures_an_overload(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    world.tones = [Tone(300e6, 10**0.3)]
    driver.prepare(replace(NARROW, attenuation_db=0))
    with _faults("+3 dBm at the mixer", kind=Overload):
        driver.trace()
    driver.prepare(replace(NARROW, attenuation_db=30))
    _near("the peak", driver.trace().levels_dbm.max(), 3, 0.1)


@_of("analyzer")
def an_analyzer_knows_its_range_and_sweeps_after_an_alignment(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    world.tones = [Tone(7.2e9, 1e-3)]
    _near("the top of its range", driver.range_hz[1], 7.5e9, 0)
    driver.prepare(replace(NARROW, center_hz=7.2e9))
    driver.align()
    _near("the peak", driver.trace().levels_dbm.max(), -30, 0.1)


@_of("power_meter")
def a_zeroed_meter_reads_a_weak_tone(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    driver.zero()
    world.tones = [Tone(2.6e9, 1e-3)]
    _near("the power", driver.power_dbm(2.6e9, 16), -30, 0.02)


@_of("power_meter")
def a_meter_refuses_to_zero_with_power_on_its_sensor(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    world.tones = [Tone(2.6e9, 0.1)]
    with _faults("zeroing at -10 dBm", "zero"):
        driver.zero()


@_of("supply")
def a_supply_shows_its_voltage_once_it_is_armed(subject: Subject, role: Role) -> None:
    driver = subject.connect(role)
    try:
        driver.arm(1, 5, 0.1)
        reading = driver.read(1)
    finally:
        driver.disarm(1)
    _near("the voltage", reading.voltage_v, 5, 0.15)
    assert not reading.limiting, "it tells of current limiting"


@_of("supply")
def a_supply_powers_only_the_channel_asked_for(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    driver.arm(2, 18, 0.5)
    reading = driver.read(2)
    _near("the voltage", reading.voltage_v, 18, 0.01)
    _near("the current", reading.current_a, 0.18, 1e-3)
    assert not reading.limiting, "it tells of current limiting"
    _near("the other channel", world.supply_draw(1)[0], 0, 0)
    driver.disarm(2)
    _near("the disarmed channel", world.supply_draw(2)[0], 0, 0)


@_of("supply")
def a_supply_tells_of_a_short_and_recovers(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    driver.arm(1, 18, 0.5)
    world.load_ohms = 1
    assert driver.read(1).limiting, "it misses a short"
    world.load_ohms = 100
    driver.arm(1, 18, 0.5)
    assert not driver.read(1).limiting, "it still tells of the short"


@_of("network_analyzer")
def a_network_analyzer_gives_a_ratio_for_each_point(subject: Subject, role: Role) -> None:
    ratios = subject.connect(role).measure(NetworkSweep("S11", 110e6, 750e6, 41, -20, 3e3))
    _near("the count of ratios that are numbers", np.isfinite(ratios).sum(), 41, 0)


@_of("network_analyzer")
def a_network_analyzer_gives_raw_ratios_and_leaves_its_source_off(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role, waits=True)
    reflection = NetworkSweep("S11", 250e6, 500e6, 2, -20, 3e3)
    for sweep, size in ((reflection, 0.1), (replace(reflection, parameter="S21"), 0.5)):
        _near(
            sweep.parameter, driver.measure(sweep), size * np.array([-1j, -1]), 3e-3
        )  # a quarter and a half turn in 1 ns
        assert world.sources[role] == (), "it left its source on"


@_of("noise_analyzer")
def a_noise_analyzer_measures_a_downconverter_without_its_own_noise(subject: Subject, role: Role) -> None:
    world, driver = subject.world, subject.connect(role)
    for frequencies_hz in ((2.6e9,), (2.68e9, 2.5e9, 2.6e9)):
        sweep = NoiseSweep(frequencies_hz, 2.278e9, ((10e6, 15), (3e9, 15)), 296, 4e6, averages=64)
        world.gain, world.added_k = 1, 0
        driver.calibrate(sweep)
        world.gain, world.added_k = 10, 290  # the analyzer's own noise would add 0.6 dB
        result = driver.measure(sweep)
        _near("the noise figure", result.noise_figures_db, [3.01] * len(frequencies_hz), 0.03)
        _near("the gain", result.gains_db, [10] * len(frequencies_hz), 0.03)
