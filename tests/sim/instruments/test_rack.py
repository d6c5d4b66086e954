"""The rack's faults, as the station's drivers meet them."""

import socket

import pytest
from pytest import approx

from station.instruments.roles import InstrumentFault, Sweep
from station.proving.contract.cables import Cables
from station.settings.station import InstrumentSettings
from station.sim.instruments.rack import Rack
from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled

TIMEOUT_S = 2


@pytest.fixture
def bench():
    families = {"generator_1": "keysight-mxg", "analyzer": "keysight-x"}
    with cabled(families, flawless=False, timeout_s=TIMEOUT_S) as bench:
        bench.world.tones = [Tone(300e6, 1e-3)]
        yield bench


def level_dbm(analyzer, center_hz=300e6):
    analyzer.prepare(Sweep(center_hz, 0, 100e3, 10, time_s=0.001))
    return analyzer.trace().levels_dbm.mean()


def reconnected(bench):
    for _ in range(100):
        try:
            return bench.driver("analyzer")
        except InstrumentFault:
            bench.clock.sleep(0.05)
    raise AssertionError("the analyzer did not come back")


@pytest.mark.parametrize("fault", ["reboot", "unplug", "silent", "late_reply", "garbled_reply", "sentinel"])
def test_a_fault_is_seen_and_ends_by_itself(bench, fault):
    analyzer = bench.driver("analyzer")
    before_dbm = level_dbm(analyzer)
    bench.do(bench.rack.inject, fault, "analyzer", 1)
    with pytest.raises(InstrumentFault):  # in a sweep, a late reply is only a stall
        analyzer.ping() if fault == "late_reply" else level_dbm(analyzer)
    assert level_dbm(reconnected(bench)) == approx(before_dbm, abs=0.06)


@pytest.mark.parametrize("fault", ["slow", "split_reply"])
def test_a_sluggish_link_is_survived(bench, fault):
    analyzer = bench.driver("analyzer")
    before_dbm = level_dbm(analyzer)
    bench.do(bench.rack.inject, fault, "analyzer")
    assert level_dbm(analyzer) == approx(before_dbm, abs=0.06)


def test_a_swapped_instrument_has_another_serial_and_response_until_cleared(bench):
    first = bench.driver("analyzer")
    frequencies_hz = [300e6 * step for step in range(1, 20)]
    bench.world.tones = [Tone(hz, 1e-3) for hz in frequencies_hz]
    before_dbm = [level_dbm(first, hz) for hz in frequencies_hz]
    bench.do(bench.rack.inject, "swapped", "analyzer")
    with pytest.raises(InstrumentFault):
        first.ping()
    spare = bench.driver("analyzer")
    assert spare.identity.serial != first.identity.serial
    assert [level_dbm(spare, hz) for hz in frequencies_hz] != approx(before_dbm, abs=0.06)
    bench.do(bench.rack.clear_faults)
    assert bench.driver("analyzer").identity == first.identity


def test_a_mute_generator_does_not_complain(bench):
    generator = bench.driver("generator_1")
    bench.do(bench.rack.inject, "mute_generator")
    generator.start(2.6e9, -40)
    generator.wait()
    assert not bench.world.sources["generator_1"]
    bench.do(bench.rack.clear_faults)
    assert bench.world.sources["generator_1"]


def test_a_reboot_ends_the_output(bench):
    bench.terminal("generator_1").ask("OUTP ON;*OPC?")
    assert bench.world.sources["generator_1"]
    bench.do(bench.rack.inject, "reboot", "generator_1")
    bench.clock.sleep(0.005)
    assert not bench.world.sources["generator_1"]


def test_a_fault_without_a_role_strikes_where_the_counted_message_arrives(bench):
    generator, analyzer, calls = bench.terminal("generator_1"), bench.terminal("analyzer"), []
    bench.do(bench.rack.inject, "garbled_reply", "generator_1", 1)
    bench.do(bench.rack.clear_faults)
    bench.do(bench.rack.inject, "swapped", None, 2)
    bench.do(bench.rack.after_messages, 2, lambda: calls.append("due"))
    assert generator.ask("*OPC?") == "1"
    assert calls == []
    with pytest.raises(InstrumentFault):
        bench.driver("analyzer")
    assert analyzer.lines.readline() == b""
    assert calls == ["due"]
    assert {role: each["faults"] for role, each in bench.rack.state().items()} == {
        "generator_1": [],
        "analyzer": ["swapped"],
    }


def test_a_long_sweep_does_not_hold_up_the_next_connection():
    with cabled({"analyzer": "keysight-x"}, instant=False) as bench:
        terminal = bench.terminal("analyzer")
        terminal.send(":SWE:TIME 1000;:INIT;*OPC?")
        terminal.close()
        assert bench.driver("analyzer").identity.model == "N9020B"


def test_wrong_names_are_explained(bench):
    instruments = {"supply": InstrumentSettings(address="TCPIP::127.0.0.1::5555::SOCKET")}
    with pytest.raises(ValueError, match="rigol-dp800, keysight-e36300"):
        Rack(Cables(), instruments, {"supply": "rs-smb"})
    with pytest.raises(ValueError, match="late_reply"):
        bench.rack.inject("fire")
    with pytest.raises(ValueError, match="generator_1"):
        bench.rack.inject("mute_generator", "analyzer")


def test_a_taken_port_is_refused(bench):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = InstrumentSettings(address=f"TCPIP::127.0.0.1::{taken.getsockname()[1]}::SOCKET")
        with pytest.raises(OSError, match="in use"):
            bench.do(Rack(Cables(), {"supply": settings}, {}).start)


def test_the_range_follows_max_mhz():
    with cabled({"analyzer": "rs-fsv"}, max_mhz=3000) as bench:
        assert bench.terminal("analyzer").ask("FREQ:STOP?") == "3000000000"
