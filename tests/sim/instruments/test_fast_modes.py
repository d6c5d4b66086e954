"""The generators' lists and the electronic attenuator."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.instruments.consoles import ZERO_SPAN, mean_dbm

MXG_LIST = ":LIST:TYPE LIST;FREQ 1e9,2e9,2.5e9;POW -10,-20,-30;:FREQ:MODE LIST;:POW:MODE LIST;:OUTP ON"
SMB_LIST = ':LIST:SEL "gain";FREQ 1e9,2e9,2.5e9;POW -10,-20,-30;:OUTP ON'
POINTS = [(1000, -10), (2000, -20), (2500, -30)]


def emitted(generator):
    generator.bench.clock.sleep(0.01)  # to switch and to dwell
    carrier = generator.world.sources[generator.role][0]
    return round(carrier.frequency_hz / 1e6), round(10 * np.log10(carrier.mw))


@pytest.mark.parametrize(
    ("role", "family", "command", "option"),
    [
        ("generator_1", "keysight-mxg", ":LIST:FREQ 1e9,2e9", "UNZ"),
        ("generator_1", "rs-smb", ':LIST:SEL "a"', None),
        ("analyzer", "keysight-x", ":POW:EATT:STAT OFF", "EA3"),
        ("analyzer", "rs-fsv", ":INP:EATT 3", "B25"),
    ],
)
def test_a_fast_mode_is_an_option(console, role, family, command, option):
    plain, fitted = console(**{role: family}), console("fast-modes", **{role: family})
    assert (plain.error(command), fitted.error(command)) == (-113, 0)
    assert not option or [option in each.ask("*OPT?") for each in (plain, fitted)] == [False, True]


def test_an_mxg_steps_on_each_bus_trigger_and_ends_on_its_first_point(console):
    generator = console("fast-modes", generator_1="keysight-mxg").set(f"{MXG_LIST};:LIST:TRIG:SOUR BUS")
    assert [emitted(generator.set(step)) for step in (":INIT", "*TRG", "*TRG", "*TRG")] == [
        *POINTS,
        POINTS[0],
    ]
    assert generator.error("*WAI;*TRG") == -211
    assert emitted(generator.set(":FREQ 1.5e9;:FREQ:MODE CW")) == (1500, -10)


def test_an_mxg_goes_to_a_point_in_1_ms_and_dwells_on_each(console):
    generator = console("fast-modes", generator_1="keysight-mxg").set(f"{MXG_LIST};:LIST:MODE MAN")
    assert generator.times_ms(":LIST:MAN 3;*OPC?") == approx([1])
    assert emitted(generator) == POINTS[2]
    generator.set(":LIST:MODE AUTO;DWEL 2 ms,3 ms,4 ms")
    assert generator.times_ms(":INIT;*OPC?") == approx([1, 2, 1, 3, 1, 4, 1])


def test_a_list_that_gets_no_trigger_never_completes_until_it_is_aborted(console):
    generator = console("fast-modes", generator_1="keysight-mxg")
    generator.set(f"{MXG_LIST};:LIST:TRIG:SOUR EXT;:INIT;*OPC").bench.clock.sleep(100)
    assert generator.ask("*ESR?;:ABOR;*WAI;*ESR?") == "+0;+1"


def test_lists_of_different_lengths_do_not_start(console):
    assert console("fast-modes", generator_1="keysight-mxg").error(f"{MXG_LIST};:LIST:POW 0,0;:INIT") == -226
    generator = console("fast-modes", generator_1="rs-smb").set(f"{SMB_LIST};:LIST:POW 0,0")
    assert (generator.error(":FREQ:MODE LIST"), generator.ask(":FREQ:MODE?")) == (-226, "CW")


def test_an_smb_steps_round_its_list_in_5_ms(console):
    generator = console("fast-modes", generator_1="rs-smb")
    generator.set(f"{SMB_LIST};:LIST:MODE STEP;TRIG:SOUR SING;:FREQ:MODE LIST;*WAI")
    assert [emitted(generator.set(":LIST:TRIG:EXEC;*WAI")) for _ in range(3)] == [*POINTS[1:], POINTS[0]]
    assert generator.times_ms(":LIST:IND 2;*OPC?") == approx([5])
    assert emitted(generator) == POINTS[2]
    assert generator.error(":LIST:IND 3") == -222


def test_the_electronic_attenuator_is_quick_and_noisier_and_does_not_wear(x_series):
    analyzer = x_series("fast-modes").set(":POW:EATT:STAT ON;:POW:ATT 0")
    assert analyzer.times_ms(":POW:EATT 7;*OPC?") == approx([1])
    assert mean_dbm(analyzer.trace(f"{ZERO_SPAN};TIME 0.05")) == approx(-89.74 + 7 + 2, abs=0.06)
    assert analyzer.state()["wear"]["attenuator"] == 1
    assert [analyzer.error(each) for each in (":POW:EATT 25", ":POW:GAIN ON")] == [-222, -221]
    assert analyzer.error(":FREQ:CENT 3.7 GHz;:INIT") == -221


def test_switching_the_electronic_attenuator_in_puts_the_mechanical_one_at_10_db(x_series):
    analyzer = x_series("fast-modes").set(":POW:ATT 40;EATT:STAT ON")
    assert [analyzer.numbers(f":POW:{node}?") for node in ("ATT", "EATT")] == [10, 24]
    assert analyzer.numbers(":POW:EATT 3;EATT:STAT OFF;:POW:ATT?") == 14
