"""What the drivers send, in what order, and what they make of answers that no sound instrument gives."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from station.instruments.drivers import DRIVERS, connect
from station.instruments.roles import InstrumentFault, NetworkSweep, NoiseSweep, Overload, Sweep
from station.proving.contract.stand_in import Script
from tests.instruments.servers import ANSWERS, TRACE, block

SWEEP = Sweep(center_hz=567e6, span_hz=1e6, rbw_hz=10e3, attenuation_db=20, points=3)


def settings_in(message):
    return [command for command in message.split(";") if "?" not in command]


def test_a_strange_model_is_told_the_drivers_and_may_name_one(scripted):
    with pytest.raises(InstrumentFault, match=r"Generator 1: .*E8257D.*keysight-mxg, rs-smb, siglent-ssg"):
        scripted("generator_1", "E8257D")
    assert scripted("generator_1", "E8257D", driver="keysight-mxg")[0].name == "keysight-mxg"


@pytest.mark.parametrize("driver", [None, "keysight-x"])
def test_a_supply_at_the_analyzers_address_is_not_reset(serve, driver):
    server = serve(Script("DP832A"))
    with pytest.raises(InstrumentFault, match=r"another kind of instrument.*keysight-x, rs-fsv"):
        connect("analyzer", server.settings(driver=driver))
    assert server.hung_up.wait(10)
    assert server.messages == ["*IDN?"]


def test_a_driver_of_another_role_is_refused(scripted):
    with pytest.raises(InstrumentFault, match="rigol-dp800, keysight-e36300"):
        scripted("supply", "DP832A", driver="rs-smb")


def test_every_driver_is_in_the_manual(pytestconfig):
    manual = (pytestconfig.rootpath / "docs/test-engineer/instruments.md").read_text()
    assert [driver.name for driver in DRIVERS if f"| `{driver.name}` |" not in manual] == []


def test_a_generator_moves_at_the_lower_level_and_sends_only_changes(scripted):
    generator, _, server = scripted("generator_1", "N5181B")
    for tone in [(2.5e9, -40), (2.5e9, -40), (2.6e9, -10), (2.7e9, -50), (2.7e9, -45)]:
        generator.start(*tone)
    generator.stop()
    generator.stop()
    generator.start(2.7e9, -60)
    generator.wait()
    assert [settings_in(message) for message in server.messages] == [
        [":FREQ 2500000000", ":POW -40", ":OUTP ON"],
        [":FREQ 2600000000", ":POW -10"],
        [":POW -50", ":FREQ 2700000000"],
        [":POW -45"],
        [":OUTP OFF"],
        [":POW -60", ":OUTP ON"],
    ]


def test_start_returns_before_the_generator_answers_and_ping_collects(scripted):
    generator, script, server = scripted("generator_1", "N5181B")
    returned = threading.Event()
    server.behave = lambda *message: returned.wait() and script(*message)
    generator.start(2.6e9, -40)
    script.errors.append('-222,"Data out of range"')
    returned.set()
    with pytest.raises(InstrumentFault, match="-222"):
        generator.ping()


@pytest.mark.parametrize(
    ("query", "answer", "complaint"),
    [
        (":STAT:QUES:POW:COND?", "+2", "unlevelled"),
        (":POW?", "-20", ":POW was set to -40, but reads back as -20"),
        (":FREQ?", "2.1E9", ":FREQ was set to"),
        (":OUTP?", "0", ":OUTP was set to ON"),
    ],
)
def test_a_generator_that_is_not_as_asked_is_turned_off(scripted, query, answer, complaint):
    generator, script, server = scripted("generator_1", "N5181B")
    script.answers[query] = answer
    generator.start(2.6e9, -40)
    with pytest.raises(InstrumentFault, match=complaint):
        generator.wait()
    assert server.hung_up.wait(10)
    assert server.messages[-1] == ":OUTP OFF"
    with pytest.raises(InstrumentFault):
        generator.stop()


def test_max_mhz_overrides_the_range(scripted):
    generator, _, _ = scripted("generator_1", "N5181B", max_mhz=1000)
    assert generator.range_hz == (9e3, 1e9)
    with pytest.raises(InstrumentFault, match="2600 MHz is outside its range"):
        generator.start(2.6e9, -40)


def test_the_dwell_follows_each_change_once(scripted, monkeypatch):
    generator, _, _ = scripted("generator_1", "N5181B", dwell_s=3)
    pauses = []
    monkeypatch.setattr(generator.channel, "pause", pauses.append)
    for _ in range(2):
        generator.start(2.6e9, -40)
        generator.wait()
    assert pauses == [3]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("role", "model", "query", "locked", "lost"),
    [
        ("generator_1", "N5181B", ":ROSC:SOUR?", "EXT", "INT"),
        ("generator_1", "SMB100A", ":SYST:SERR?", '0,"No error"', '50,"Extern reference out of range"'),
        ("analyzer", "N9010B", ":ROSC:SOUR?", "EXT", "INT"),
        ("analyzer", "FSV-7", ":STAT:QUES:FREQ:COND?", "0", "256"),
    ],
)
def test_ping_sees_a_lost_reference(scripted, role, model, query, locked, lost):
    instrument, script, _ = scripted(role, model, {query: locked, ":OUTP:PROT:TRIP?": "0"})
    script.answers[query] = lost
    with pytest.raises(InstrumentFault, match="10 MHz reference"):
        instrument.ping()


def test_the_reference_source_runs_on_its_own_oscillator(scripted):
    _, script, _ = scripted("generator_1", "N5181B", {":ROSC:SOUR?": "INT"}, reference="internal")
    assert script.values[":ROSC:SOUR:AUTO?"] == "0"


def test_a_trace_is_one_message_and_an_unchanged_sweep_none(scripted):
    analyzer, _, server = scripted("analyzer", "N9010B")
    for _ in range(2):
        analyzer.prepare(SWEEP)
        trace = analyzer.trace()
    assert len(server.messages) == 3
    assert trace.frequencies_hz.tolist() == [566.5e6, 567e6, 567.5e6]
    assert trace.levels_dbm.tolist() == [-90, -20, -90]


@pytest.mark.parametrize(
    ("before", "after", "commands"),
    [
        ({}, {"attenuation_db": 19}, []),
        ({}, {"attenuation_db": 40, "preamp": True}, [":POW:ATT 40", ":POW:GAIN:STAT ON"]),
        ({"preamp": True}, {"attenuation_db": 0}, [":POW:GAIN:STAT OFF", ":POW:ATT 0"]),
        ({}, {"center_hz": 3e9, "span_hz": 4e9}, [":FREQ:CENT 3000000000", ":FREQ:SPAN 4000000000"]),
        ({"center_hz": 3e9, "span_hz": 4e9}, {}, [":FREQ:SPAN 1000000", ":FREQ:CENT 567000000"]),
        ({"fft": True}, {"span_hz": 0, "time_s": 0.1}, [":SWE:TYPE SWE", ":FREQ:SPAN 0", ":SWE:TIME 0.1"]),
        (
            {"span_hz": 0, "time_s": 0.1},
            {"fft": True},
            [":FREQ:SPAN 1000000", ":SWE:TIME:AUTO ON", ":SWE:TYPE FFT"],
        ),
    ],
)
def test_an_analyzers_settings_change_in_a_safe_order(scripted, before, after, commands):
    analyzer, _, server = scripted("analyzer", "N9010B")
    analyzer.prepare(replace(SWEEP, **before))
    analyzer.prepare(replace(SWEEP, **after))
    analyzer.ping()
    assert [command for message in server.messages[1:] for command in settings_in(message)] == commands


@pytest.mark.parametrize(
    ("query", "answer", "complaint"),
    [
        (TRACE, block(np.array([-90, -20], "<f4").tobytes()), "2 values where 3"),
        (TRACE, block(np.full(3, -1000, "<f4").tobytes()), "no signal could have"),
        (TRACE, block(np.array([-90.1, -20.3, -90.7], ">f4").tobytes()), "no signal could have"),
        (":STAT:QUES:INT:COND?", "4096", "stale"),
        (":STAT:QUES:INT:UNC:COND?", "1", "uncalibrated"),
        (":FREQ:SPAN?", "5E5", ":FREQ:SPAN was set to 1000000"),
        (":POW:ATT?", "10", ":POW:ATT was set to 20"),
        (":SWE:TIME?", "9.91E37", "not a number"),
    ],
)
def test_a_doubtful_trace_is_never_returned(scripted, query, answer, complaint):
    analyzer, script, _ = scripted("analyzer", "N9010B")
    script.answers[query] = answer
    analyzer.prepare(SWEEP)
    with pytest.raises(InstrumentFault, match=complaint):
        analyzer.trace()


def test_an_overload_told_through_the_error_queue_leaves_the_link_open(scripted):
    analyzer, script, _ = scripted("analyzer", "N9010B")
    analyzer.prepare(SWEEP)
    analyzer.trace()
    script.errors.append('-231,"Data questionable;Input Overload"')
    with pytest.raises(Overload):
        analyzer.trace()
    assert analyzer.trace().levels_dbm[1] == -20


def test_a_failed_alignment_is_a_fault(scripted):
    with pytest.raises(InstrumentFault, match="alignment failed"):
        scripted("analyzer", "N9010B", {"*CAL?": "1"})[0].align()


def test_a_siglent_without_an_error_queue_is_held_to_its_read_backs(serve):
    script = Script("SSA3021X", ANSWERS | {":TRAC? 1": "-80," * 751, ":FREQ:STOP?": "2.1E9"})
    server = serve(lambda connection, message: None if "ERR" in message else script(connection, message))
    analyzer = connect("analyzer", server.settings())
    analyzer.prepare(replace(SWEEP, rbw_hz=3e6, averages=2))
    trace = analyzer.trace()
    assert (trace.rbw_hz, len(trace.frequencies_hz)) == (1e6, 751)
    assert trace.levels_dbm == pytest.approx(-80)
    script.unknown.add(":DET:TRAC1")
    analyzer.prepare(replace(SWEEP, detector="peak"))
    with pytest.raises(InstrumentFault, match=":DET:TRAC1 was set to POS"):
        analyzer.trace()


def test_a_network_analyzer_that_raises_the_level_stays_off(scripted):
    analyzer, _, server = scripted("network_analyzer", "E5063A", {":SOUR1:POW?": "-20"})
    with pytest.raises(InstrumentFault, match=":SOUR1:POW was set to -40"):
        analyzer.measure(NetworkSweep("S11", 400e6, 700e6, 11, -40, 1e3))
    assert not any(":OUTP ON" in message for message in server.messages)


def test_the_noise_analyzer_is_given_the_if_and_results_keep_the_callers_order(scripted):
    fetch = ":FETCH:ARRAY:DATA:CORR"
    answers = {":FREQ:LIST:COUN?": "+2", f"{fetch}:NFIG? DB": "1.5,1.7\0", f"{fetch}:GAIN? DB": "30,31\0"}
    analyzer, script, _ = scripted("noise_analyzer", "N8973A", answers)
    sweep = NoiseSweep((2.7e9, 2.5e9), 2033e6, ((1e7, 15.2), (3e9, 15.0)), 296.15, 4e6, 1)
    analyzer.calibrate(sweep)
    result = analyzer.measure(sweep)
    assert script.values[":FREQ:LIST:DATA?"] == "467000000,667000000"
    assert (result.noise_figures_db.tolist(), result.gains_db.tolist()) == ([1.7, 1.5], [31, 30])
    with pytest.raises(InstrumentFault, match="not been calibrated"):
        analyzer.measure(replace(sweep, lo_hz=2278e6))


def test_the_noise_analyzer_takes_the_lower_sideband_of_an_lo_above_the_band(scripted):
    fetch = ":FETCH:ARRAY:DATA:CORR"
    answers = {":FREQ:LIST:COUN?": "+2", f"{fetch}:NFIG? DB": "1.5,1.7\0", f"{fetch}:GAIN? DB": "30,31\0"}
    analyzer, script, _ = scripted("noise_analyzer", "N8973A", answers)
    sweep = NoiseSweep((2.2e9, 2.4e9), 2650e6, ((1e7, 15.2), (3e9, 15.0)), 296.15, 4e6, 1)
    analyzer.calibrate(sweep)
    assert analyzer.measure(sweep).gains_db.tolist() == [31, 30]
    assert script.values[":FREQ:LIST:DATA?"] == "250000000,450000000"
    assert script.values[":SENS:CONF:MODE:DOWN:LOSC:OFFS?"] == "LSB"


RIGOL = {
    ":MEAS:ALL? CH1": "18.0,0.16,2.88",
    ":OUTP? CH1": "ON",
    ":OUTP:OCP:QUES? CH1": "NO",
    ":OUTP:MODE? CH1": "CV",
}
TRIPPED = {":MEAS:ALL? CH1": "0,0,0", ":OUTP? CH1": "OFF", ":OUTP:OCP:QUES? CH1": "YES"}


def test_arming_again_costs_nothing_until_a_trip_is_seen(scripted):
    supply, script, server = scripted("supply", "DP832A", RIGOL)
    supply.arm(1, 18, 0.5)
    server.messages.clear()
    supply.arm(1, 18, 0.5)
    assert server.messages == []
    assert not supply.read(1).limiting
    script.answers |= TRIPPED
    assert supply.read(1).limiting
    script.answers |= {":OUTP? CH1": "ON", ":MEAS:ALL? CH1": "18.0,0,0"}
    supply.arm(1, 18, 0.5)
    order = [server.messages.index(step) for step in (":OUTP CH1,OFF", ":OUTP:OCP:CLEAR CH1", ":OUTP CH1,ON")]
    assert order == sorted(order)


def test_a_channel_switched_off_by_hand_is_the_stations_fault(scripted):
    supply, script, _ = scripted("supply", "DP832A", RIGOL)
    supply.arm(1, 18, 0.5)
    script.answers |= {":MEAS:ALL? CH1": "0,0,0", ":OUTP? CH1": "OFF"}
    with pytest.raises(InstrumentFault, match="channel 1 is off"):
        supply.read(1)


def test_an_nrp_reads_watts_and_has_no_decibels_for_none(scripted):
    meter, script, _ = scripted("power_meter", "NRP8SN", {":FETCH?": "1.0E-5,0"})
    assert meter.power_dbm(2.6e9, 4) == pytest.approx(-20)
    script.answers[":FETCH?"] = "-2E-11"
    with pytest.raises(InstrumentFault, match="no power"):
        meter.power_dbm(2.6e9, 4)
