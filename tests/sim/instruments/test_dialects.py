"""The syntax that the families share, and the traps that each sets."""

from statistics import stdev

import pytest
from pytest import approx

from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled


@pytest.fixture
def generator():
    with cabled({"generator_1": "rs-smb"}) as bench:
        yield bench.terminal("generator_1")


@pytest.mark.parametrize(
    "message",
    ["FREQ 2.5e9", ":source1:frequency:cw 2.5GHz;", "Sour:Freq 2500 mhz", "FREQ:MODE CW; *WAI; FIX 25E8\r"],
)
def test_a_command_has_many_spellings(generator, message):
    generator.send(message)
    assert generator.ask("FREQ?;:SYST:ERR?") == '2500000000;0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FREQU 2e9", -113),
        ("NOTHING?", -113),
        ("OUTP:STAT 0;FREQ 2e9", -113),
        ("FREQ", -109),
        ("FREQ 2e9,3e9", -108),
        ("FREQ nan", -104),
        ("FREQ 2 dBm", -131),
        ("FREQ 1e999", -222),
        ("FREQ 4 GHz", -222),
        ("FREQ:MODE SOMETIMES", -224),
    ],
)
def test_a_mistake_gets_no_reply_and_queues_its_error(generator, message, code):
    generator.send(message)
    assert generator.ask("SYST:ERR?").startswith(f"{code},")
    assert generator.ask("FREQ?;:SYST:ERR?") == '1000000000;0,"No error"'


def test_a_full_error_queue_says_so(generator):
    generator.send(";".join([":NOTHING"] * 40))
    assert generator.ask(";".join([":SYST:ERR?"] * 31)).endswith('-350,"Queue overflow";0,"No error"')


def test_a_generator_left_on_its_own_reference_is_1_ppm_off_and_has_harmonics():
    with cabled({"generator_1": "rs-smb"}) as bench:
        bench.terminal("generator_1").ask("POW 0;OUTP ON;*OPC?")
        carrier, second, _ = bench.world.sources["generator_1"]
        assert carrier.frequency_hz == approx(1e9 + 1000, abs=0.01)
        assert (second.frequency_hz, second.mw) == approx((2 * carrier.frequency_hz, 10**-3.5))


def test_a_generator_keeps_its_old_tone_until_it_has_settled(monkeypatch):
    with cabled({"generator_1": "keysight-mxg"}) as bench:
        terminal = bench.terminal("generator_1")
        terminal.ask("POW 0;OUTP ON;*OPC?")
        start, end = bench.world.busy[-2]
        assert end - start == approx(0.005)
        monkeypatch.setattr("station.sim.instruments.generators.SETTLING_S", 1000)
        assert float(terminal.ask("POW -10;POW?")) == -10
        assert bench.world.sources["generator_1"][0].mw == 1


def test_a_meter_is_ten_times_noisier_at_minus_40_dbm():
    with cabled({"power_meter": "keysight-epm"}) as bench:
        terminal = bench.terminal("power_meter")
        terminal.ask("CAL:ZERO:AUTO ONCE;:AVER:COUN 1;*OPC?")
        for mw, scatter_db in ((0.1, 0.02), (1e-3, 0.02), (1e-4, 0.2)):
            bench.world.tones = [Tone(1e9, mw)]
            readings = [terminal.numbers("READ?")[0] for _ in range(200)]
            assert stdev(readings) == approx(scatter_db, rel=0.15)
        assert terminal.ask("INIT:CONT ON;:READ?;:SYST:ERR?").startswith("-213")


def test_clearing_a_trip_brings_the_power_back():
    with cabled({"supply": "rigol-dp800"}) as bench:
        terminal = bench.terminal("supply")
        terminal.send(":VOLT 18;:OUTP:OCP:VAL CH1,0.1;:OUTP:OCP CH1,ON;:OUTP CH1,ON")
        assert terminal.ask(":OUTP:OCP:QUES? CH1;:OUTP? CH1") == "YES;OFF"
        assert terminal.ask(":OUTP:OCP:VAL CH1,1;CLEAR CH1;:OUTP? CH1") == "ON"
        assert bench.world.supply_draw(1)[0] == 18


def test_a_plain_trigger_does_not_hold_opc_and_a_socket_may_lack_binary_data():
    with cabled({"network_analyzer": "copper-mountain"}) as bench:
        terminal = bench.terminal("network_analyzer")
        terminal.send(":OUTP ON;:TRIG:SOUR BUS;:INIT:CONT OFF;:SENS:SWE:POIN 2")
        assert not terminal.numbers(":INIT;:TRIG;*WAI;:CALC:DATA:SDAT?").any()
        assert terminal.numbers(":ABOR;:INIT;:TRIG:SING;*WAI;:CALC:DATA:SDAT?").all()
        assert terminal.ask(":FORM:DATA REAL;:SYST:ERR?").startswith("-224")


def test_a_noise_analyzer_needs_a_calibration_and_takes_the_enr_at_the_rf():
    with cabled({"noise_analyzer": "keysight-nfa"}) as bench:
        terminal, measure = bench.terminal("noise_analyzer"), ":INIT;*WAI;:FETC:CORR:GAIN?"
        terminal.send(":FREQ:STAR 200 MHz;STOP 400 MHz;:SWE:POIN 2;:AVER ON;:AVER:COUN 999")
        assert terminal.ask(measure) == "+9.91000E+37,+9.91000E+37\0"
        terminal.send(":CORR:ENR:TABL:DATA 1e9,15,2e9,16;:CORR:COLL STAN;*WAI")
        assert terminal.numbers(measure) == approx([0, 0], abs=0.01)
        terminal.send(":CONF:MODE:DUT DOWN;DOWN:LOSC:FREQ 2278 MHz;OFFS USB")
        assert terminal.numbers(measure) == approx([-1, -1], abs=0.01)  # the table is 1 dB high there
        terminal.send(
            ":CONF:MODE:DOWN:LOSC:FREQ 1700 MHz;OFFS LSB"
        )  # IFs of 200 and 400 are 1500 and 1300 MHz
        assert terminal.numbers(measure) == approx([-0.5, -0.3], abs=0.01)
