"""The factory bench's instruments section, and the traps that the manuals describe."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from station.sim.instruments.rack import count_start
from station.sim.timeline import Timeline
from tests.sim.instruments.consoles import ZERO_SPAN, mean_dbm, tone

FINE_SEED, COARSE_SEED = 4, 1  # of the attenuator
RS_SET_UP = ":INIT:CONT OFF;:FREQ:SPAN 1 MHz;CENT 300 MHz;:INP:ATT 10;:BAND 100 kHz;:DET RMS"


def holding(world, occupant):
    world.nests = {"A": SimpleNamespace(occupant=Timeline(occupant), slow_lock_at=lambda at: None)}
    world.changed()


@pytest.fixture
def analyzer(x_series):
    analyzer = x_series("instruments", seed=FINE_SEED)
    analyzer.world.tones = [tone(300, -10)]
    return analyzer


def test_each_attenuator_step_has_an_error_that_repeats(analyzer):
    analyzer.set(f"{ZERO_SPAN};POIN 1;:BAND 10 kHz")
    analyzer.world.tones = [tone(300, -25)]
    first, again = (
        np.array([analyzer.level_dbm(f":POW:ATT {db}", 6) for db in range(0, 36, 2)]) for _ in "12"
    )
    assert first.std() == approx(0.06, rel=0.35)
    assert first == approx(again, abs=0.03)


@pytest.mark.slow
def test_each_rbw_has_an_error_and_the_ffts_is_another(console):
    analyzer = console("instruments", analyzer="rs-fsv").set(f"{RS_SET_UP};:DET POS;:SWE:POIN 101")
    analyzer.world.tones = [tone(300, -10)]
    widths = [digit * decade for decade in (1e3, 1e4, 1e5) for digit in (1, 2, 3, 5)]
    swept, fft = (
        np.array([analyzer.level_dbm(f":FREQ:SPAN {hz};:BAND {hz};:SWE:TYPE {kind}") for hz in widths])
        for kind in ("SWE", "FFT")
    )
    assert np.std([swept, fft]) == approx(0.02, rel=0.4)
    assert np.std(swept - fft) == approx(0.028, rel=0.4)


def test_the_preamplifier_has_a_response_of_its_own(x_series):
    analyzer = x_series("instruments", flawless=False).set(f"{ZERO_SPAN};POIN 1;:BAND 10 kHz")
    steps_db = []
    for mhz in range(200, 6000, 300):
        analyzer.world.tones = [tone(mhz, -45)]
        on, off = (analyzer.level_dbm(f":FREQ:CENT {mhz} MHz;:POW:GAIN {state}", 4) for state in (1, 0))
        steps_db.append(on - off)
    assert 0.12 < np.abs(steps_db).max() < 0.32


def test_it_has_drifted_by_the_day_after_a_calibration_and_an_alignment_does_not_undo_that(analyzer):
    tuning = f":INIT:CONT OFF;:FREQ:CENT 300 MHz;{ZERO_SPAN};POIN 1;:BAND 10 kHz;:DET:TRAC AVER"
    calibrated_dbm = analyzer.level_dbm(tuning)
    assert analyzer.level_dbm(f"*RST;{tuning}") == approx(calibrated_dbm, abs=0.012)
    analyzer.bench.do(holding, analyzer.world, "through")
    analyzer.bench.do(holding, analyzer.world, "nothing")
    assert 0.09 < abs(analyzer.level_dbm(f"*RST;{tuning}") - calibrated_dbm) < 0.21
    analyzer.ask("*CAL?")
    assert 0.09 < abs(analyzer.level_dbm() - calibrated_dbm) < 0.21


def test_it_wanders_by_up_to_a_fifth_of_a_decibel_within_an_hour_or_so(analyzer):
    levels = [analyzer.trace(f"{ZERO_SPAN};POIN 1;TIME 20")[0] for _ in range(240)]
    smoothed = np.reshape(levels, (-1, 10)).mean(axis=1)
    assert np.ptp(smoothed) == approx(0.2, abs=0.02)
    assert np.abs(np.diff(smoothed)).max() < 0.065  # π × 0.2 dB × 200 s / 2400 s, and the scatter


def test_only_a_bench_that_drifts_counts_its_starts(console, tmp_path):
    plain, drifting = (console(*sections, supply="rigol-dp800").world for sections in ((), ("instruments",)))
    assert [count_start(tmp_path, world) for world in (plain, drifting, drifting, plain)] == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("mhz", "dbm", "status"), [(305.4, 2.1, 16), (305.4, 1.9, 0), (305.6, 2.1, 0), (294.6, 2.1, 16)]
)
def test_a_tone_within_5_mhz_of_the_span_overloads_at_minus_8_dbm(analyzer, mhz, dbm, status):
    analyzer.world.tones = [tone(mhz, dbm)]
    assert int(analyzer.ask(":INIT;*WAI;:STAT:QUES:INT:COND?")) == status


def test_an_overloaded_trace_reads_low(analyzer):
    analyzer.world.tones = [tone(300, -40)]
    clean_dbm = analyzer.level_dbm(f"{ZERO_SPAN};POIN 1;:BAND 10 kHz")
    analyzer.world.tones = [tone(300, -40), tone(303, 5)]
    assert analyzer.level_dbm() == approx(
        clean_dbm - 3 - 0.34, abs=0.03
    )  # 0.34 dB is the mixer's compression


def test_its_own_phase_noise(analyzer):
    levels = analyzer.trace(":FREQ:SPAN 0;CENT 300.01 MHz;:BAND 300;:SWE:TIME 100;POIN 11")
    assert mean_dbm(levels) == approx(-10 - 105 + 25.01, abs=0.25)


@pytest.mark.parametrize(("seed", "expected_db"), [(FINE_SEED, 22), (COARSE_SEED, 20)])
def test_the_seed_chooses_the_attenuators_steps(x_series, seed, expected_db):
    assert x_series("instruments", seed=seed).numbers(":POW:ATT 22;ATT?") == expected_db


@pytest.mark.parametrize(
    ("family", "header"), [("keysight-x", ":SWE:TYPE"), ("rs-fsv", ":SWE:TYPE"), ("siglent-ssa", ":SWE:MODE")]
)
def test_zero_span_refuses_a_sweep_type(console, family, header):
    analyzer = console("instruments", analyzer=family).set(f"{header} SWE")
    assert analyzer.error(f":FREQ:SPAN 0;{header} FFT") == -221


def test_an_fft_may_be_any_width(x_series):
    analyzer = x_series("instruments").set(":FREQ:SPAN 25 MHz;:BAND 10 kHz;:SWE:TYPE FFT")
    assert analyzer.times_ms(":INIT;*OPC?") == approx([5 + 3 * 5.2 + 12.5])


@pytest.mark.slow
def test_one_sweep_in_700_stalls(x_series):
    analyzer = x_series("instruments").set(":SWE:POIN 1;:TRAC:TYPE AVER;:AVER:COUN 70")
    analyzer.ask(";".join([":INIT;:ABOR"] * 1000) + ";*OPC?")
    stalls_s = [end - start for start, end in analyzer.world.busy if end - start > 0.5]
    assert len(stalls_s) == approx(95, abs=28)  # 1 - exp(-70 / 700) of them
    assert (min(stalls_s), max(stalls_s)) == approx((1, 2), abs=0.1)


def test_a_stall_can_be_asked_for(x_series):
    analyzer = x_series()
    analyzer.inject("stall")
    assert [1000 <= analyzer.times_ms(":INIT;:ABOR;*OPC?")[0] <= 2000 for _ in range(2)] == [True, False]


def test_it_asks_for_an_alignment_only_if_it_may_not_take_one_itself(analyzer):
    half_an_hour = ":SWE:POIN 1;TIME 1801;:INIT;*WAI"
    analyzer.set(half_an_hour).set(":CAL:AUTO OFF")
    assert analyzer.error(half_an_hour) == 64
    assert analyzer.ask("*CLS;*RST;:STAT:QUES:CAL:COND?;*CAL?;COND?") == "+16384;+0;+0"
    assert analyzer.error("*WAI") == 1064


def test_the_wish_for_an_alignment_outlasts_its_entry(x_series):
    analyzer = x_series().set(":CAL:AUTO OFF")
    analyzer.inject("alignment_due")
    assert [analyzer.error("*WAI") for _ in range(2)] == [64, 0]
    assert analyzer.ask("*CLS;:STAT:QUES:CAL:COND?") == "+16384"


def test_a_quirk_needs_a_family_that_has_it(x_series):
    with pytest.raises(ValueError, match="cannot have input_protection"):
        x_series().inject("input_protection")


def test_a_sweep_reads_a_tone_low_unless_it_is_slow_and_long_enough(analyzer):
    analyzer.set(":BAND 10 kHz;:DET:TRAC SAMP")
    still_dbm = analyzer.level_dbm(f"{ZERO_SPAN};POIN 11")
    assert analyzer.level_dbm(":FREQ:SPAN 1 MHz;:SWE:TIME:AUTO ON") == approx(still_dbm - 0.1, abs=0.012)
    assert analyzer.level_dbm(":SWE:TIME:AUTO:RUL ACC") == approx(still_dbm, abs=0.012)
    assert analyzer.numbers(":SWE:TIME?") == approx(0.075)
    assert analyzer.level_dbm(":FREQ:SPAN 20 kHz") == approx(still_dbm - 0.0925, abs=0.012)  # 1.5 ms of 20


def test_a_passing_uncalibrated_state_stays_in_the_summary_until_its_event_is_read(analyzer):
    analyzer.trace(":SWE:TIME 0.01;:BAND 1 kHz;:SWE:TIME 3")
    assert analyzer.ask(":STAT:QUES:INT:COND?;UNC:COND?;EVEN?;:STAT:QUES:INT:COND?") == "+8;+0;+1;+0"


def test_a_gross_overload_disconnects_the_input_until_it_is_reset(console):
    analyzer = console("instruments", analyzer="rs-fsv").set(f"{RS_SET_UP};:INP:ATT 0")
    for level_dbm in (21, -20):
        analyzer.bench.do(analyzer.world.emit, "generator_1", (tone(300, level_dbm),))
    assert analyzer.trace(f"*RST;{RS_SET_UP}").max() < -75
    assert analyzer.ask(":STAT:QUES:POW:COND?") == "8"
    assert analyzer.trace(":INP:ATT:PROT:RES").max() == approx(-20, abs=0.3)
    assert analyzer.ask(":STAT:QUES:POW:COND?") == "0"


def test_an_fsv_leaves_the_processing_out_of_an_ffts_time(console):
    analyzer = console("instruments", analyzer="rs-fsv").set(":FREQ:SPAN 10 MHz;:BAND 300;:SWE:TYPE FFT")
    assert analyzer.numbers(":SWE:TIME?") == approx(2 / 300)
    assert analyzer.numbers(":SWE:DUR?") == approx(0.1783, abs=1e-4)
    analyzer.inject("slow_fft")
    assert analyzer.numbers(":SWE:DUR?") == approx(3.345, abs=1e-3)


def test_moves_are_counted_on_every_bench_and_change_the_match(x_series):
    analyzer, vswrs = x_series(), []
    for commands in (":POW:ATT 10", ":POW:ATT 0", ":POW:GAIN ON", ":POW:GAIN ON;ATT 0", "*RST"):
        vswrs.append(analyzer.set(commands).world.vswrs["analyzer"])
    assert vswrs == approx([1.3, 1.6, 2, 2, 1.3])
    assert analyzer.state()["wear"] == {"attenuator": 2, "preamplifier": 2}


def test_a_moved_bench_is_30_per_cent_slower_or_faster(x_series):
    times_ms = [x_series(moved_by=0.3, seed=seed).times_ms(":POW:ATT 20;*OPC?")[0] for seed in range(6)]
    assert {round(each, 3) for each in times_ms} == {14, 26}


@pytest.mark.parametrize("family", ["rigol-dp800", "keysight-e36300"])
def test_the_supplys_meter_is_off_by_milliamperes(console, family):
    supply = console("instruments", supply=family).set(":VOLT 18;:OUTP ON;*WAI")
    supply.bench.clock.sleep(1)
    assert 0.0022 < abs(np.mean([supply.numbers(":MEAS:CURR?") for _ in range(10)]) - 0.18) < 0.0053


def test_a_setting_takes_100_ms_and_the_meter_repeats_itself_until_it_refreshes(console, monkeypatch):
    monkeypatch.setattr("station.sim.instruments.supplies.REFRESH_S", 1e6)
    supply = console("instruments", supply="rigol-dp800")
    assert supply.times_ms(":VOLT 18;:OUTP ON;*OPC?") == approx([100, 100])
    before = supply.ask(":MEAS:ALL?")
    assert float(before.split(",")[1]) < 0.006
    assert supply.ask(":MEAS:ALL?") == before
    monkeypatch.undo()
    supply.bench.clock.sleep(0.2)
    assert supply.numbers(":MEAS:CURR?") == approx(0.18, abs=0.006)


def test_a_crowded_supply_answers_a_second_setting_with_bare_text(console):
    supply = console(supply="rigol-dp800")
    supply.inject("crowded_commands")
    assert supply.ask(":VOLT 18;*OPC?;:CURR 0.5;*OPC?") == "1;1"
    supply.send(":VOLT 12\n:CURR 0.4")
    assert supply.ask(":CURR?") == "Command error"


def test_an_e4418b_reads_true_only_with_its_reference_and_its_table(console):
    meter = console(power_meter="keysight-e4418b").set(":AVER:COUN 1024")
    meter.world.tones = [tone(3000, 0)]
    read = ":FREQ 3 GHz;:READ?"
    assert -0.225 < meter.numbers(read) < -0.17  # 3 % and another 1-2 %
    assert meter.ask(":SERV:SENS:TYPE?;:CAL?") == "A;+0"
    assert meter.numbers(read) == approx(-0.132, abs=0.003)
    assert meter.numbers(f":SENS:CORR:CSET1:STAT ON;{read}") == approx(0, abs=0.003)


def test_a_meter_cannot_calibrate_a_sensor_that_is_in_a_nest(console):
    meter = console(power_meter="keysight-epm").set(":CAL:AUTO ONCE;*WAI")
    meter.bench.do(holding, meter.world, "sensor")
    assert meter.error(":CAL:AUTO ONCE;*WAI") == -231
