"""Every driver of a role keeps that role's promises, against the simulation of its own family."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from station.instruments.drivers import DRIVERS
from station.instruments.roles import InstrumentFault, NetworkSweep, NoiseSweep, Overload, Sweep
from station.sim.instruments.rack import FAMILIES
from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled


def every_family_of(role, instant=True):
    @pytest.fixture(params=FAMILIES[role])
    def fixture(request):
        with cabled({role: request.param}, instant) as bench:
            driver = bench.driver(role)
            assert driver.name == request.param
            yield driver, bench.world
            assert bench.world.damage == []

    return fixture


generator = every_family_of("generator_1", instant=False)
analyzer = every_family_of("analyzer")
timed_analyzer = every_family_of("analyzer", instant=False)
meter = every_family_of("power_meter")
supply = every_family_of("supply")
network = every_family_of("network_analyzer", instant=False)
noise = every_family_of("noise_analyzer")

NARROW = Sweep(300e6, 100e3, 10e3, attenuation_db=10)


def test_every_driver_has_a_simulated_family():
    for role, families in FAMILIES.items():
        assert set(families) == {driver.name for driver in DRIVERS if role in driver.roles}


def test_a_generator_has_settled_on_the_shared_reference_when_its_wait_ends(generator):
    driver, world = generator
    for frequency_hz, level_dbm in ((2.6e9, -40), (2.5e9, -10), (2.5e9, -60)):
        driver.start(frequency_hz, level_dbm)
        driver.wait()
        carrier = world.sources["generator_1"][0]
        assert carrier.frequency_hz == approx(frequency_hz, rel=0.06e-6)
        assert carrier.mw == approx(10 ** (level_dbm / 10))
    driver.stop()
    driver.wait()
    assert world.sources["generator_1"] == ()
    driver.ping()


def test_a_generator_refuses_a_frequency_beyond_its_range(generator):
    with pytest.raises(InstrumentFault, match="outside its range"):
        generator[0].start(3.3e9, -40)


def test_a_generator_refuses_a_level_that_it_lacks(generator):
    generator[0].start(1e9, 25)
    with pytest.raises(InstrumentFault):
        generator[0].wait()


@pytest.mark.parametrize("role", ["generator_1", "analyzer"])
@pytest.mark.parametrize("index", range(3))
def test_the_instrument_that_supplies_the_reference_connects(role, index):
    with cabled({role: FAMILIES[role][index]}, reference="internal") as bench:
        bench.driver(role).ping()
        assert bench.rack.state()[role].get("reference", "INT") == "INT"


def test_an_analyzer_finds_a_tone_in_every_kind_of_sweep_after_every_other(analyzer):
    driver, world = analyzer
    world.tones = [Tone(300e6, 1e-3)]
    sweeps = [
        NARROW,
        replace(NARROW, fft=True, rbw_hz=3e3, span_hz=10e3),
        replace(NARROW, span_hz=0, time_s=0.01, attenuation_db=20, preamp=True),
        replace(NARROW, span_hz=400e6, rbw_hz=1e6, detector="peak", points=401),
        replace(NARROW, averages=3, log_averaging=True, vbw_hz=1e3, time_s=0.5),
    ]
    for sweep in [each for first in sweeps for second in sweeps for each in (first, second)]:
        driver.prepare(sweep)
        trace = driver.trace()
        assert trace.levels_dbm.max() == approx(-30, abs=0.3)
        assert abs(trace.frequencies_hz[trace.levels_dbm.argmax()] - 300e6) <= sweep.rbw_hz / 4
        assert trace.rbw_hz == sweep.rbw_hz


@pytest.mark.parametrize(("log_averaging", "expected_dbm"), [(False, -79.74), (True, -82.25)])
def test_an_analyzer_averages_its_noise_on_the_scale_asked_for(analyzer, log_averaging, expected_dbm):
    """-173.98 dBm/Hz, a noise figure of 24 dB, 10 dB of attenuation, and 1.056 MHz."""
    driver, _ = analyzer
    driver.prepare(Sweep(300e6, 0, 1e6, 10, time_s=0.1, averages=50, log_averaging=log_averaging))
    assert driver.trace().levels_dbm.mean() == approx(expected_dbm, abs=0.2)


def test_an_analyzer_never_gives_the_trace_before(timed_analyzer):
    driver, world = timed_analyzer
    driver.prepare(NARROW)
    for level_dbm in (-30, -50, -20):
        world.tones = [Tone(300e6, 10 ** (level_dbm / 10))]
        assert driver.trace().levels_dbm.max() == approx(level_dbm, abs=0.2)


def test_more_attenuation_cures_an_overload(analyzer):
    driver, world = analyzer
    world.tones = [Tone(300e6, 10**0.3)]
    driver.prepare(replace(NARROW, attenuation_db=0))
    with pytest.raises(Overload):
        driver.trace()
    driver.prepare(replace(NARROW, attenuation_db=30))
    assert driver.trace().levels_dbm.max() == approx(3, abs=0.1)


def test_an_analyzer_knows_its_range_and_sweeps_after_an_alignment(analyzer):
    driver, world = analyzer
    world.tones = [Tone(7.2e9, 1e-3)]
    assert driver.range_hz[1] == 7.5e9
    driver.prepare(replace(NARROW, center_hz=7.2e9))
    driver.align()
    assert driver.trace().levels_dbm.max() == approx(-30, abs=0.1)


def test_a_zeroed_meter_reads_a_weak_tone(meter):
    driver, world = meter
    driver.zero()
    world.tones = [Tone(2.6e9, 1e-3)]
    assert driver.power_dbm(2.6e9, 16) == approx(-30, abs=0.02)


def test_a_meter_refuses_to_zero_with_power_on_its_sensor(meter):
    driver, world = meter
    world.tones = [Tone(2.6e9, 0.1)]
    with pytest.raises(InstrumentFault, match=r"(?i)zero"):
        driver.zero()


def test_a_supply_powers_only_the_channel_asked_for(supply):
    driver, world = supply
    driver.arm(2, 18, 0.5)
    reading = driver.read(2)
    assert (reading.voltage_v, reading.current_a, reading.limiting) == (
        approx(18, abs=0.01),
        approx(0.18, abs=1e-3),
        False,
    )
    assert world.supply_draw(1)[0] == 0
    driver.disarm(2)
    assert world.supply_draw(2)[0] == 0


def test_a_supply_tells_of_a_short_and_recovers(supply):
    driver, world = supply
    driver.arm(1, 18, 0.5)
    world.load_ohms = 1
    assert driver.read(1).limiting
    world.load_ohms = 100
    driver.arm(1, 18, 0.5)
    assert not driver.read(1).limiting


@pytest.mark.parametrize(("parameter", "size"), [("S11", 0.1), ("S21", 0.5)])
def test_a_network_analyzer_gives_raw_ratios_and_leaves_its_source_off(network, parameter, size):
    driver, world = network
    ratios = driver.measure(NetworkSweep(parameter, 250e6, 500e6, 2, -20, 3e3))
    assert ratios == approx(size * np.array([-1j, -1]), abs=3e-3)  # a quarter and a half turn in 1 ns
    assert world.sources["network_analyzer"] == ()


@pytest.mark.parametrize("frequencies_hz", [(2.6e9,), (2.68e9, 2.5e9, 2.6e9)])
def test_a_noise_analyzer_measures_a_downconverter_without_its_own_noise(noise, frequencies_hz):
    driver, world = noise
    sweep = NoiseSweep(frequencies_hz, 2.278e9, ((10e6, 15), (3e9, 15)), 296, 4e6, averages=64)
    driver.calibrate(sweep)
    world.gain, world.added_k = 10, 290  # the analyzer's own noise would add 0.6 dB
    result = driver.measure(sweep)
    assert result.noise_figures_db == approx([3.01] * len(frequencies_hz), abs=0.03)
    assert result.gains_db == approx([10] * len(frequencies_hz), abs=0.03)
