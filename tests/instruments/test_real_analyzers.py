"""The analyzers' drivers against what real analyzers do, and a laboratory model leaves out."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from pytest import approx

from station.instruments.roles import InstrumentFault, Overload, Sweep
from station.proving.contract.stand_in import Script
from station.sim.instruments.rack import FAMILIES
from station.sim.model import REFERENCE, Model
from station.sim.signals import Tone
from tests.instruments.servers import TRACE
from tests.sim.instruments.cables import cabled

REAL = Model(frozenset({"instruments"}))
NARROW = Sweep(300e6, 100e3, 10e3, attenuation_db=10)
SCRIPTED = Sweep(567e6, 1e6, 10e3, attenuation_db=20, points=3)
ALERT = '+64,"Align Now All required - DETECTED"'
FSV = {":STAT:QUES:FREQ:COND?": "0", ":STAT:QUES:TEMP:COND?": "0"}

every_family = pytest.mark.parametrize("family", FAMILIES["analyzer"])


@contextmanager
def analyzer_of(family, model=REAL, **how):
    """With a tone of -30 dBm at 300 MHz."""
    with cabled({"analyzer": family}, model=model, **how) as bench:
        bench.world.tones = [Tone(300e6, 1e-3)]
        yield bench.driver("analyzer"), bench


def peak_dbm(analyzer, sweep=NARROW):
    analyzer.prepare(sweep)
    return analyzer.trace().levels_dbm.max()


def test_an_alignment_alert_spoils_no_sweep_and_stands_until_the_alignment():
    with analyzer_of("keysight-x") as (analyzer, bench):
        assert not analyzer.wants_alignment
        bench.do(bench.rack.inject, "alignment_due", "analyzer")
        assert peak_dbm(analyzer) == approx(-30, abs=0.5)
        analyzer.ping()
        assert analyzer.wants_alignment
        analyzer.align()
        assert peak_dbm(analyzer) == approx(-30, abs=0.5)
        analyzer.ping()
        assert not analyzer.wants_alignment


@pytest.mark.parametrize("family", ["keysight-x", "rs-fsv"])
def test_a_ping_finds_a_wish_for_an_alignment_each_time(family):
    with analyzer_of(family) as (analyzer, bench):
        for _ in range(2):
            bench.do(bench.rack.inject, "alignment_due", "analyzer")
            analyzer.ping()
            assert analyzer.wants_alignment
            analyzer.align()
            assert not analyzer.wants_alignment


def test_an_alert_that_left_the_queue_before_the_connection_is_found_in_the_status(scripted):
    assert scripted("analyzer", "N9010B", {":STAT:QUES:CAL:COND?": "+16384"})[0].wants_alignment


def test_a_status_that_outlasts_the_alignment_does_not_ask_for_another(scripted):
    analyzer, _, _ = scripted("analyzer", "FPL1003", FSV | {":STAT:QUES:TEMP:COND?": "1", "*CAL?": "0"})
    assert analyzer.wants_alignment
    analyzer.align()
    analyzer.ping()
    assert not analyzer.wants_alignment


def test_an_x_series_without_the_optional_commands_is_held_to_its_queue_and_its_summary(scripted):
    lacking = {":STAT:QUES:CAL:COND?", ":STAT:QUES:INT:UNC:COND?", ":SWE:TIME:AUTO:RUL"}
    analyzer, script, _ = scripted("analyzer", "N9010B", {"*CAL?": "0"}, lacking)
    script.errors.append(ALERT)
    assert peak_dbm(analyzer, SCRIPTED) == -20 and analyzer.wants_alignment
    script.errors += ['+1064,"Align Now All required"', '+1301,"Input Overload"']
    assert peak_dbm(analyzer, SCRIPTED) == -20 and not analyzer.wants_alignment
    script.answers[":STAT:QUES:INT:COND?"] = "8"
    with pytest.raises(InstrumentFault, match="uncalibrated"):
        analyzer.trace()


def test_a_failed_alignment_in_the_queue_is_still_a_fault(scripted):
    analyzer, script, _ = scripted("analyzer", "N9010B")
    script.errors += [ALERT, '+42,"RF Alignment Failure"']
    with pytest.raises(InstrumentFault, match="RF Alignment Failure"):
        analyzer.ping()


def test_an_alert_is_not_taken_for_the_refusal_of_a_command(scripted):
    analyzer, script, _ = scripted("analyzer", "N9010B")
    script.errors.append(ALERT)
    with analyzer.channel:
        assert analyzer.link.offer(":POW:ATT 20") is not None
    analyzer.ping()
    assert analyzer.wants_alignment


def test_an_x_series_sweeps_slowly_enough_for_its_levels_to_hold():
    """The preset rule would take 2.5 x 20 MHz / (30 kHz)^2 = 56 ms, and read up to 0.1 dB low."""
    swept = Sweep(300e6, 20e6, 30e3, 10, points=2001, detector="peak")
    with analyzer_of("keysight-x") as (analyzer, _):
        slow_dbm = [peak_dbm(analyzer, replace(swept, time_s=1.0)) for _ in range(8)]
        automatic_dbm = [peak_dbm(analyzer, swept) for _ in range(8)]
        assert sum(automatic_dbm) / 8 == approx(sum(slow_dbm) / 8, abs=0.025)


def test_a_sweep_that_was_too_fast_only_between_two_commands_is_good_and_one_that_stays_so_is_not():
    with analyzer_of("keysight-x") as (analyzer, _):
        peak_dbm(analyzer, replace(NARROW, time_s=0.01))
        assert peak_dbm(analyzer, replace(NARROW, rbw_hz=1e3, time_s=1.0)) == approx(-30, abs=0.5)
        with pytest.raises(InstrumentFault, match="uncalibrated"):
            peak_dbm(analyzer, replace(NARROW, rbw_hz=1e3, time_s=0.01))


@pytest.mark.parametrize("notice", [peak_dbm, lambda analyzer: analyzer.ping()])
def test_a_disconnected_input_is_a_fault_that_a_new_connection_cures(notice):
    with analyzer_of("rs-fsv") as (analyzer, bench):
        bench.do(bench.rack.inject, "input_protection", "analyzer")
        with pytest.raises(InstrumentFault, match="disconnect its input"):
            notice(analyzer)
        assert peak_dbm(bench.driver("analyzer")) == approx(-30, abs=0.5)


def test_an_input_that_stays_disconnected_does_not_connect(scripted):
    with pytest.raises(InstrumentFault, match="disconnect its input"):
        scripted("analyzer", "FSW-8", FSV | {":STAT:QUES:POW:COND?": "8"}, {":INP:ATT:PROT:RES"})


def test_an_fsw_may_call_its_external_reference_e10_but_not_another_input(scripted):
    analyzer, script, _ = scripted("analyzer", "FSW-8", FSV | {":ROSC:SOUR?": "E10"})
    script.answers[":ROSC:SOUR?"] = "E100"
    with pytest.raises(InstrumentFault, match="reads back as E100"):
        analyzer.ping()


@pytest.mark.parametrize("tells_duration", [True, False])
def test_an_fft_is_given_time_for_its_processing(monkeypatch, tells_duration):
    """The capture takes 10 ms, and the processing 1 s."""
    monkeypatch.setattr("station.instruments.analyzers.base.STALL_S", 0)
    with analyzer_of("rs-fsv", REFERENCE) as (analyzer, bench):
        analyzer.channel.timeout_s = 0.5
        if not tells_duration:
            analyzer.duration_query = None
        bench.do(bench.rack.inject, "slow_fft", "analyzer")
        search = Sweep(300e6, 2e6, 200, 10, fft=True, detector="peak")
        assert peak_dbm(analyzer, search) == approx(-30, abs=0.5)


@every_family
def test_a_sweep_that_stalls_for_longer_than_the_timeout_is_waited_for(family):
    with analyzer_of(family, REFERENCE) as (analyzer, bench):
        analyzer.channel.timeout_s = 0.5
        bench.do(bench.rack.inject, "stall", "analyzer")
        assert peak_dbm(analyzer) == approx(-30, abs=0.1)
        assert bench.rack.state()["analyzer"]["faults"] == []


def test_an_analyzer_that_dies_in_a_sweep_is_given_over_three_seconds_and_under_five(scripted):
    analyzer, script, server = scripted("analyzer", "N9010B")
    analyzer.channel.timeout_s = 0.5
    analyzer.prepare(SCRIPTED)
    server.behave = lambda connection, message: None if TRACE in message else script(connection, message)
    with pytest.raises(InstrumentFault, match=r"no answer within (3\.[5-9]|4)"):
        analyzer.trace()
    assert 3.5 <= server.now() < 5


def test_an_abort_does_not_wait_for_a_stalled_sweep(scripted):
    analyzer, script, server = scripted("analyzer", "N9010B")
    analyzer.prepare(SCRIPTED)
    server.behave = lambda connection, message: (
        analyzer.interrupt() if TRACE in message else script(connection, message)
    )
    with pytest.raises(InstrumentFault, match="interrupted"):
        analyzer.trace()
    assert server.now() == approx(0.2, abs=0.05)


@pytest.mark.slow
@every_family
def test_no_order_of_sweeps_sets_a_type_in_zero_span(family):
    sweeps = [
        replace(NARROW, span_hz=0, time_s=0.01),
        replace(NARROW, span_hz=0, time_s=0.02, fft=True, attenuation_db=13, preamp=True),
        replace(NARROW, fft=True, rbw_hz=3e3, span_hz=10e3),
        replace(NARROW, fft=True, rbw_hz=100e3, span_hz=40e6, points=801, detector="peak"),
        replace(NARROW, time_s=0.5),
        NARROW,
    ]
    for first in sweeps:
        with analyzer_of(family) as (analyzer, _):
            for sweep in [each for second in sweeps for each in (first, second)]:
                assert peak_dbm(analyzer, sweep) == approx(-30, abs=1)


@pytest.mark.parametrize("model", ["N9010B", "FSV-7", "SSA3032X"])
@pytest.mark.parametrize(("step_db", "chosen_db"), [(2, 14), (10, 20)])
@pytest.mark.parametrize("refuses", [False, True])
def test_an_attenuator_is_set_to_the_next_step_that_it_has(
    scripted, monkeypatch, model, step_db, chosen_db, refuses
):
    obey = Script._obey

    def in_steps(script, command):
        header, _, value = command.partition(" ")
        if header.endswith(":ATT") and float(value) % step_db:
            if refuses:
                return script.errors.append('-224,"Illegal parameter value"')
            command = f"{header} {step_db * round(float(value) / step_db)}"
        if header.endswith(":ATT?"):
            script.values.setdefault(header, "10")
        return obey(script, command)

    monkeypatch.setattr(Script, "_obey", in_steps)
    analyzer, script, _ = scripted("analyzer", model, FSV | {":SWE:DUR?": "0.1"})
    analyzer.prepare(replace(SCRIPTED, attenuation_db=13))
    analyzer.ping()
    assert float(script.values[f"{analyzer.attenuator}?"]) == chosen_db


@every_family
def test_a_tone_that_overloads_the_if_is_an_overload_that_attenuation_cures(family):
    with analyzer_of(family) as (analyzer, bench):
        bench.world.tones = [Tone(300e6, 10**0.3)]  # -7 dBm at the mixer
        with pytest.raises(Overload):
            peak_dbm(analyzer)
        assert peak_dbm(analyzer, replace(NARROW, attenuation_db=30)) == approx(3, abs=0.5)


@pytest.mark.parametrize("family", ["keysight-x", "rs-fsv"])
def test_so_is_one_just_outside_the_span_where_the_family_has_a_status(family):
    with analyzer_of(family) as (analyzer, bench):
        bench.world.tones = [Tone(303e6, 10**0.3)]
        with pytest.raises(Overload):
            peak_dbm(analyzer)


def test_a_siglent_whose_video_filter_ends_at_1_mhz_is_not_asked_for_more(scripted):
    analyzer, _, _ = scripted("analyzer", "SSA3021X", {":BWID:VID?": "1E6", ":TRAC? 1": "-80," * 751})
    assert peak_dbm(analyzer, replace(SCRIPTED, rbw_hz=1e6)) == approx(-80)
