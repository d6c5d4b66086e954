"""The analyzer's physics, against values worked by hand."""

import numpy as np
import pytest
from pytest import approx

from station.sim.signals import Tone
from tests.sim.instruments.cables import cabled

SET_UP = ":INIT:CONT OFF;:FREQ:SPAN 1 MHz;CENT 300 MHz;:BAND 10 kHz;:POW:ATT 10;:DET:TRAC AVER;:AVER:TYPE RMS"
SWEEP = ":INIT;*WAI;:TRAC? TRACE1"
ZERO_SPAN = ":FREQ:SPAN 0;:SWE:TIME 1"


class Analyzer:
    def __init__(self, bench):
        self.bench, self.world, self.terminal = bench, bench.world, bench.terminal("analyzer")
        self.ask = self.terminal.ask
        self.set(SET_UP)

    def set(self, commands):
        assert self.ask(f"{commands};*WAI;:SYST:ERR?") == '+0,"No error"'

    def sweep(self, commands, *tones):
        self.world.tones = tones
        self.set(commands)
        return self.terminal.numbers(SWEEP)


@pytest.fixture
def analyzer():
    with cabled({"analyzer": "keysight-x"}) as bench:
        yield Analyzer(bench)


def tone(mhz, dbm, skirt=0.0):
    return Tone(mhz * 1e6, 10 ** (dbm / 10), skirt)


def mean_dbm(levels_dbm):
    return 10 * np.log10(np.mean(10 ** (levels_dbm / 10)))


def test_the_filter_is_gaussian(analyzer):
    levels = analyzer.sweep(":DET:TRAC SAMP", tone(300.000015, -20))  # 15 Hz is the reference's error
    assert levels[[500, 505, 510, 490]] == approx([-20, -23.01, -32.04, -32.04], abs=0.05)


def test_in_wide_buckets_only_the_peak_detector_shows_a_whole_tone(analyzer):
    off_point = tone(300.03, -20)
    assert analyzer.sweep(":FREQ:SPAN 100 MHz;:DET:TRAC POS", off_point).max() == approx(-20, abs=0.05)
    assert analyzer.sweep(":DET:TRAC AVER", off_point).max() == approx(-29.73, abs=0.05)  # 10.64 of 100 kHz
    assert analyzer.sweep(":DET:TRAC SAMP", off_point).max() < -80


@pytest.mark.parametrize(
    ("commands", "expected_dbm"),  # -173.98 dBm/Hz in 1.056 MHz is -113.74 dBm
    [
        (":POW:ATT 0", -89.74),
        (":POW:ATT 20", -69.74),
        (":POW:ATT 0;GAIN ON", -101.74),
        (":POW:ATT 0;:AVER:TYPE LOG", -92.25),
        (":POW:ATT 0;:AVER:TYPE SCAL", -90.79),
        (":POW:ATT 0;:DET:TRAC POS", -81.03),  # the largest of 999 samples: ln 999 + 0.577, less 0.06 dB
    ],
)
def test_its_own_noise(analyzer, commands, expected_dbm):
    assert analyzer.sweep(f"{ZERO_SPAN};:BAND 1 MHz;{commands}").mean() == approx(expected_dbm, abs=0.08)


def test_a_tone_as_strong_as_the_noise_adds_3_db_in_power_and_less_in_logarithms(analyzer):
    weak = tone(300, -79.74)
    assert analyzer.sweep(f"{ZERO_SPAN};:BAND 1 MHz", weak).mean() == approx(-76.73, abs=0.05)
    assert analyzer.sweep(":AVER:TYPE LOG", weak).mean() == approx(-78.79, abs=0.05)  # E1(1) = 0.2194 Np


@pytest.mark.slow
@pytest.mark.parametrize(("points", "time_s"), [(11, 0.01), (1001, 0.01), (201, 0.1)])
def test_noise_scatters_by_its_bandwidth_and_time_however_many_the_points(analyzer, points, time_s):
    analyzer.set(f"{ZERO_SPAN};TIME {time_s};POIN {points}")
    readings = np.array([np.mean(10 ** (analyzer.terminal.numbers(SWEEP) / 10)) for _ in range(200)])
    assert readings.std() / readings.mean() == approx((10e3 * time_s) ** -0.5, rel=0.15)


def test_the_skirt_falls_20_db_a_decade_and_leaves_the_carrier_steady(analyzer):
    carrier = tone(300.000015, -10, skirt=1e-8)
    levels = analyzer.sweep(":FREQ:SPAN 200 kHz;:BAND 300;:SWE:TIME 4000", carrier)
    assert mean_dbm(levels[[450, 550]]) == approx(-64.99, abs=0.4)  # -10 - 80 + 10 log 316.8
    assert mean_dbm(levels[[0, 1000]]) == approx(-84.99, abs=0.4)
    assert analyzer.sweep(ZERO_SPAN, carrier).std() < 0.005


@pytest.mark.parametrize(
    ("commands", "at_mhz", "expected_dbm"),
    [
        (":POW:ATT 0", 302, -90),  # 3 × -20 - 2 × 15
        (":POW:ATT 10", 302, -110),
        (":POW:ATT 20;GAIN ON", 302, -80),
        (":POW:ATT 0", 600, -85),  # 2 × -20 - 45
        (":POW:ATT 10", 600, -95),
    ],
)
def test_its_own_distortion(analyzer, commands, at_mhz, expected_dbm):
    tuning = f"{ZERO_SPAN};TIME 100;:BAND 10;:FREQ:CENT {at_mhz / 1.00000005:.8f} MHz"
    levels = analyzer.sweep(f"{tuning};{commands}", tone(300, -20), tone(301, -20))
    assert mean_dbm(levels) == approx(expected_dbm, abs=0.2)


def test_a_tone_off_the_screen_compresses_and_overloads(analyzer):
    levels = analyzer.sweep(ZERO_SPAN, tone(300, -30), tone(1000, 10.01))
    assert levels.mean() == approx(-31, abs=0.05)
    assert analyzer.ask(":STAT:QUES:INT:COND?") == "+16"


def test_too_fast_a_sweep_reads_low_and_says_so(analyzer):
    levels = analyzer.sweep(":DET:TRAC POS;:SWE:TIME 2.5 ms", tone(300, -20))
    assert levels.max() == approx(-23.0, abs=0.1)  # (1 + (0.441 × 4)²) to the power of -1/2
    assert analyzer.ask(":STAT:QUES:INT:COND?") == "+8"


def test_the_counter_shows_the_reference_in_use(analyzer):
    analyzer.sweep(":DET:TRAC POS", tone(300.2, -20))
    assert float(analyzer.ask(":CALC:MARK:MAX;FCO ON;FCO:X?")) == 9.91e37
    count = ":INIT;*WAI;:CALC:MARK:FCO:X?"
    assert float(analyzer.ask(count)) == approx(300.2e6 - 15, abs=10)
    assert float(analyzer.ask(f":ROSC:SOUR:TYPE INT;{count}")) == approx(300.2e6 + 300, abs=10)


def test_the_noise_marker_reads_a_density(analyzer):
    analyzer.sweep(":SWE:TIME 10;:CALC:MARK:STAT ON;FUNC NOIS")
    assert float(analyzer.ask(":CALC:MARK:Y?")) == approx(-139.98, abs=0.2)


def test_a_block_is_big_endian_until_swapped(analyzer):
    analyzer.sweep(f"{ZERO_SPAN};POIN 2;:FORM ASC", tone(300, -20))
    for order, kind in (("NORM", ">f4"), ("SWAP", "<f4")):
        analyzer.terminal.send(f":FORM REAL,32;:FORM:BORD {order};:TRAC? TRACE1")
        reply = analyzer.terminal.lines.read(12)
        assert reply[:3] == b"#18"
        assert np.frombuffer(reply[3:11], kind) == approx([-20, -20], abs=0.05)


def test_a_trace_read_before_its_sweep_ends_is_the_one_before(analyzer):
    analyzer.sweep(f"{ZERO_SPAN};TIME 0.01;POIN 3", tone(300, -20))
    analyzer.world.tones = [tone(300, -40)]
    early, status, late = analyzer.ask(":INIT;:TRAC? TRACE1;:STAT:QUES:INT:COND?;*WAI;:TRAC? TRACE1").split(
        ";"
    )
    assert float(early.split(",")[0]) == approx(-20, abs=0.05)
    assert status == "+4096"
    assert float(late.split(",")[0]) == approx(-40, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("commands", "expected_ms"),
    [
        (":SWE:POIN 11", [30]),  # 5 + 2.5 × 1 MHz / (10 kHz)²
        (":BAND:VID 2 kHz", [10, 130]),
        (":BAND 1 MHz", [10, 6]),
        (":SWE:TYPE FFT", [10.2]),
        (":POW:ATT 20;:SWE:TIME 40 ms", [20, 45]),
        (":TRAC:TYPE AVER;:AVER:COUN 3", [90]),
        (":CALC:MARK:FCO ON;FCO:GAT 20 ms", [50]),
    ],
)
def test_a_message_settling_the_sweep_and_the_reply_follow_one_another(analyzer, commands, expected_ms):
    analyzer.world.busy.clear()
    analyzer.ask(f"{commands};:INIT;*OPC?")
    starts, ends = np.array(analyzer.world.busy).T
    assert 1e3 * (ends - starts) == approx([1, *expected_ms, 0.002], abs=1e-4)
    assert starts[1:] == approx(ends[:-1], abs=1e-9, rel=0)


@pytest.mark.parametrize(
    ("commands", "rating_dbm", "part"),
    [(":POW:ATT 50", 30, "input"), (":POW:ATT 0", 20, "mixer"), (":POW:ATT 4;GAIN ON", 14, "preamplifier")],
)
def test_an_overdrive_counts_once(analyzer, commands, rating_dbm, part):
    analyzer.set(commands)
    for level_dbm, count in ((rating_dbm - 0.1, 0), (rating_dbm + 0.1, 1), (rating_dbm + 0.2, 1)):
        analyzer.bench.do(analyzer.world.emit, "generator_1", (tone(300, level_dbm),))
        assert [part in entry for entry in analyzer.world.damage] == [True] * count
