"""Other people's drivers work the simulated instruments, so these do not speak only the station's SCPI."""

from contextlib import contextmanager

import numpy as np
import pytest
from pymeasure.instruments import agilent, keysight
from pymeasure.instruments.agilent.agilentN8975A import AgilentN8975A
from pymeasure.instruments.rohdeschwarz.fsseries import FSL
from pytest import approx
from qcodes.instrument import VisaInstrument
from qcodes.instrument_drivers.CopperMountain import CopperMountainM5065
from qcodes.instrument_drivers.Keysight import KeysightN9030B
from qcodes.instrument_drivers.Keysight.N51x1 import KeysightN51x1
from qcodes.instrument_drivers.rigol import RigolDP832

from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled


@contextmanager
def driven(kind, role, family):
    """Yields the client and the world, and asserts at the end that every command was taken."""
    with cabled({role: family}) as bench:
        bench.world.tones = [Tone(300e6, 1e-3)]
        address = bench.settings[role].address
        if issubclass(kind, VisaInstrument):
            client = kind(role, address, visalib="@py", terminator="\n")
            bench.stack.callback(client.close)
        else:
            client = kind(address, visa_library="@py", read_termination="\n", write_termination="\n")
            bench.stack.callback(client.adapter.connection.close)
        yield client, bench.world
        assert "No error" in client.ask("SYST:ERR?")


def assert_gives(world, frequency_hz, mw):
    carrier = world.sources["generator_1"][0]
    assert (carrier.frequency_hz, carrier.mw) == approx((frequency_hz, mw), rel=2e-6)


def test_qcodes_works_the_mxg():
    with driven(KeysightN51x1, "generator_1", "keysight-mxg") as (generator, world):
        generator.frequency(2.6e9)
        generator.power(-20)
        generator.rf_output("on")
        assert generator.power() == -20
        generator.ask("*OPC?")
        assert_gives(world, 2.6e9, 0.01)


@pytest.mark.filterwarnings("ignore:It is not known whether")
def test_pymeasure_works_the_mxg():
    with driven(agilent.Agilent8257D, "generator_1", "keysight-mxg") as (generator, world):
        generator.frequency, generator.power = 2.6e9, -20
        generator.disable_modulation()
        generator.enable()
        assert generator.frequency == 2.6e9
        generator.ask("*OPC?")
        assert_gives(world, 2.6e9, 0.01)


def test_qcodes_works_the_x_series():
    with driven(KeysightN9030B, "analyzer", "keysight-x") as (analyzer, _):
        analyzer.sa.setup_swept_sa_sweep(start=290e6, stop=330e6, npts=401)
        levels_dbm = analyzer.sa.trace()
        assert (levels_dbm.argmax(), levels_dbm.max()) == (100, approx(-30, abs=0.1))


def test_pymeasure_works_the_x_series():
    with driven(agilent.AgilentE4408B, "analyzer", "keysight-x") as (analyzer, _):
        analyzer.start_frequency, analyzer.stop_frequency, analyzer.frequency_points = 290e6, 330e6, 401
        analyzer.ask(":INIT:CONT OFF;:INIT;*OPC?")
        levels_dbm = analyzer.trace()
        assert (analyzer.frequencies[levels_dbm.argmax()], levels_dbm.max()) == approx((300e6, -30), abs=0.1)


def test_pymeasure_works_the_fsv():
    with driven(FSL, "analyzer", "rs-fsv") as (analyzer, _):
        analyzer.freq_center, analyzer.freq_span, analyzer.res_bandwidth = 301e6, 6.9e6, "AUTO"
        analyzer.continuous_sweep_enabled = False
        analyzer.single_sweep()
        marker = analyzer.create_marker()
        marker.to_peak()
        assert (marker.x, marker.y) == approx((300e6, -30), abs=0.1)
        assert analyzer.read_trace()[1].max() == approx(marker.y)


def test_pymeasure_works_the_nfa():
    with driven(AgilentN8975A, "noise_analyzer", "keysight-nfa") as (analyzer, world):
        analyzer.frequency.list_data, analyzer.frequency.mode = [200e6, 400e6], "list"
        analyzer.average, analyzer.average_enabled = 100, True
        analyzer.write("CORR:ENR:SPOT 15")
        analyzer.calibrate()
        assert analyzer.complete == "1"
        world.gain, world.added_k = 100, 290
        analyzer.single()
        assert analyzer.noise_figure == approx([3.01, 3.01], abs=0.03)
        assert analyzer.gain == approx([20, 20], abs=0.03)


def test_pymeasure_works_the_ena():
    with driven(agilent.AgilentE5062A, "network_analyzer", "keysight-ena") as (analyzer, _):
        channel = analyzer.ch_1
        channel.start_frequency, channel.stop_frequency, channel.scan_points = 200e6, 400e6, 3
        channel.trigger_continuous, analyzer.trigger_source, analyzer.output_enabled = False, "BUS", True
        channel.trigger_initiate()
        analyzer.trigger_single()
        analyzer.wait_for_complete()
        assert channel.frequencies == approx([200e6, 300e6, 400e6])
        assert channel.data[0] == approx([-20] * 3, abs=0.1)


def test_qcodes_works_the_copper_mountain():
    with driven(CopperMountainM5065, "network_analyzer", "copper-mountain") as (analyzer, _):
        analyzer.write("INIT:CONT OFF")  # its driver initiates each sweep
        analyzer.output("on")
        analyzer.start(250e6)
        analyzer.stop(375e6)
        analyzer.number_of_points(2)
        sizes_db, phases = analyzer.s21()
        assert sizes_db == approx([-6.02] * 2, abs=0.05)
        assert np.exp(1j * phases) == approx([-1j, (-1 - 1j) / 2**0.5], abs=0.01)


def test_qcodes_works_the_dp800():
    with driven(RigolDP832, "supply", "rigol-dp800") as (supply, _):
        supply.ch2.set_voltage(18)
        supply.ch2.set_current(0.1)
        supply.ch2.state("on")
        assert (supply.ch2.current(), supply.ch1.current()) == approx((0.1, 0), abs=1e-3)
        assert supply.ch2.mode() == "ConstantCurrent"


def test_pymeasure_works_the_e36300():
    with driven(keysight.KeysightE36312A, "supply", "keysight-e36300") as (supply, _):
        channel = supply.ch_2
        channel.voltage_setpoint, channel.current_limit, channel.output_enabled = 18, 0.5, True
        assert (channel.voltage, channel.current) == approx((18, 0.18), abs=0.005)
