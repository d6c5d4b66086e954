"""Lists, the electronic attenuator and IQ captures."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.instruments.consoles import ZERO_SPAN, ScpiConsole, band, mean_dbm, tone

MXG_LIST = ":LIST:TYPE LIST;FREQ 1e9,2e9,2.5e9;POW -10,-20,-30;:FREQ:MODE LIST;:POW:MODE LIST;:OUTP ON"
SMB_LIST = ':LIST:SEL "gain";FREQ 1e9,2e9,2.5e9;POW -10,-20,-30;:OUTP ON'
X_LIST = ":CONF:LIST;:LIST:FREQ 1e9,2e9,2.5e9;DET RMS;SWE:TIME 2 ms;:LIST:BAND:RES 100 kHz"
X_IQ = ":INST:SEL BASIC;:FORM REAL,32;:FORM:BORD SWAP"
POINTS = [(1000, -10), (2000, -20), (2500, -30)]


def emitted(generator):
    generator.ask("*IDN?")
    carrier = generator.world.sources[generator.role][0]
    return round(carrier.frequency_hz / 1e6), round(10 * np.log10(carrier.mw))


def floats(analyzer, message):
    analyzer.send(message)
    lines = analyzer.terminal.lines
    data = lines.read(int(lines.read(int(lines.read(2)[1:]))))
    lines.readline()
    return np.frombuffer(data, "<f4").astype(float)


def captured(analyzer, rate_hz, time_s):
    """In units whose square is milliwatts."""
    return floats(analyzer, f":WAV:SRAT {rate_hz};SWE:TIME {time_s};:READ:WAV0?").view(complex) * np.sqrt(10)


def densities_dbm_hz(samples, rate_hz):
    window = np.blackman(len(samples))
    spectrum = np.abs(np.fft.fft(samples * window)) ** 2 / (rate_hz * np.sum(window**2))
    return np.fft.fftfreq(len(samples), 1 / rate_hz), 10 * np.log10(spectrum)


@pytest.mark.parametrize(
    ("role", "family", "command", "option"),
    [
        ("generator_1", "keysight-mxg", ":LIST:FREQ 1e9,2e9", "UNZ"),
        ("generator_1", "rs-smb", ':LIST:SEL "a"', None),
        ("analyzer", "keysight-x", ":CONF:LIST", None),
        ("analyzer", "keysight-x", ":WAV:SRAT 1e6", "B25"),
        ("analyzer", "keysight-x", ":POW:EATT:STAT OFF", "EA3"),
        ("analyzer", "rs-fsv", ":LIST:POW:STAT OFF", None),
        ("analyzer", "rs-fsv", ":TRAC:IQ ON", None),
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
    generator = console("fast-modes", instant=False, generator_1="keysight-mxg").set(
        f"{MXG_LIST};:LIST:MODE MAN"
    )
    assert generator.times_ms(":LIST:MAN 3;*OPC?") == approx([1])
    assert emitted(generator) == POINTS[2]
    generator.set(":LIST:MODE AUTO;DWEL 2 ms,3 ms,4 ms")
    assert generator.times_ms(":INIT;*OPC?") == approx([1, 2, 1, 3, 1, 4, 1])


def test_lists_of_different_lengths_do_not_start(console):
    assert console("fast-modes", generator_1="keysight-mxg").error(f"{MXG_LIST};:LIST:POW 0,0;:INIT") == -226
    generator = console("fast-modes", generator_1="rs-smb").set(f"{SMB_LIST};:LIST:POW 0,0")
    assert (generator.error(":FREQ:MODE LIST"), generator.ask(":FREQ:MODE?")) == (-226, "CW")


def test_an_smb_steps_round_its_list_in_5_ms(console):
    generator = console("fast-modes", instant=False, generator_1="rs-smb")
    generator.set(f"{SMB_LIST};:LIST:MODE STEP;TRIG:SOUR SING;:FREQ:MODE LIST;*WAI")
    assert [emitted(generator.set(":LIST:TRIG:EXEC;*WAI")) for _ in range(3)] == [*POINTS[1:], POINTS[0]]
    assert generator.times_ms(":LIST:IND 2;*OPC?") == approx([5])
    assert emitted(generator) == POINTS[2]
    assert generator.error(":LIST:IND 3") == -222


@pytest.mark.slow
@pytest.mark.parametrize("instant", [True, False])
def test_the_analyzer_and_the_generator_step_each_other_through_their_lists(console, instant):
    analyzer = console("fast-modes", instant=instant, analyzer="keysight-x", generator_1="keysight-mxg")
    generator = ScpiConsole(analyzer.bench, "generator_1")
    hertz = ",".join(str(hz) for hz in np.linspace(1e9, 2e9, 200))
    levels_dbm = np.linspace(-10, -29.9, 200)
    generator.set(f"{MXG_LIST};:LIST:FREQ {hertz};POW {','.join(map(str, levels_dbm))}")
    generator.set(":SWE:DWEL 100 us;:LIST:TRIG:SOUR EXT;*WAI")
    analyzer.set(f"{X_LIST};:LIST:FREQ {hertz};SWE:TIME 0.2 ms;:LIST:TRIG:SOUR EXT1;:INIT:LIST")
    analyzer.send(":FETC:LIST?")
    generator.send(":INIT")
    assert np.array(analyzer.terminal.lines.readline().split(b","), float) == approx(levels_dbm, abs=0.06)
    assert generator.ask("*OPC?") == "1"


def test_an_fsv_follows_an_smbs_dwell_with_a_result_for_each_detector(console):
    analyzer = console("fast-modes", analyzer="rs-fsv", generator_1="rs-smb")
    generator = ScpiConsole(analyzer.bench, "generator_1").set(
        f"{SMB_LIST};:LIST:TRIG:SOUR SING;:FREQ:MODE LIST"
    )
    rows = ",".join(f"{mhz} MHz,0,10,OFF,NORM,1 MHz,3 MHz,10 ms,0" for mhz in (1000, 2000, 2222))
    analyzer.set(f":LIST:POW:SET OFF,ON,ON,EXT,POS,0,0;:LIST:POW {rows}")
    assert analyzer.error(":LIST:POW:RES?") == -230
    generator.set(":LIST:TRIG:EXEC")
    assert analyzer.numbers("*WAI;:LIST:POW:RES?") == approx([-10, -10, -20, -20, -79.74, -80.79], abs=0.15)


def test_a_list_that_gets_no_trigger_never_completes_until_it_is_aborted(x_series):
    analyzer = x_series("fast-modes").set(f"{X_LIST};:LIST:TRIG:SOUR EXT1;:INIT;*OPC")
    assert analyzer.ask("*ESR?;:ABOR;*ESR?") == "+0;+1"
    assert analyzer.error(":FETC:LIST?") == -230


def test_a_point_takes_3_ms_and_its_time_and_any_move_of_the_attenuator(x_series):
    analyzer = x_series("fast-modes", instant=False).set(f"{X_LIST};:LIST:ATT 10,20,20")
    assert analyzer.times_ms(":READ:LIST?") == approx([3, 2, 23, 2, 3, 2])
    assert analyzer.state()["wear"]["attenuator"] == 1
    assert analyzer.times_ms(":INIT:SAN;*OPC?") == approx([20, 6])


def test_a_list_shows_an_overload_at_any_point(x_series):
    analyzer = x_series("fast-modes").set(f"{X_LIST};:LIST:ATT 20,0,20")
    analyzer.world.tones = [tone(1000, 1)]
    assert analyzer.ask(":INIT;*WAI;:STAT:QUES:INT:COND?") == "+16"


def test_the_electronic_attenuator_is_quick_and_noisier_and_does_not_wear(x_series):
    analyzer = x_series("fast-modes", instant=False).set(":POW:EATT:STAT ON;:POW:ATT 0")
    assert analyzer.times_ms(":POW:EATT 7;*OPC?") == approx([1])
    assert mean_dbm(analyzer.trace(f"{ZERO_SPAN};TIME 0.05")) == approx(-89.74 + 7 + 2, abs=0.06)
    assert analyzer.state()["wear"]["attenuator"] == 1
    assert [analyzer.error(each) for each in (":POW:EATT 25", ":POW:GAIN ON")] == [-222, -221]
    assert analyzer.error(":FREQ:CENT 3.7 GHz;:INIT") == -221


def test_switching_the_electronic_attenuator_in_puts_the_mechanical_one_at_10_db(x_series):
    analyzer = x_series("fast-modes").set(":POW:ATT 40;EATT:STAT ON")
    assert [analyzer.numbers(f":POW:{node}?") for node in ("ATT", "EATT")] == [10, 24]
    assert analyzer.numbers(":POW:EATT 3;EATT:STAT OFF;:POW:ATT?") == 14


def test_a_capture_holds_the_tones_the_skirt_and_the_noise(x_series):
    analyzer = x_series("fast-modes").set(X_IQ)
    analyzer.world.tones = [tone(300.1, -20, skirt=1e-9), tone(302, -20)]
    samples = captured(analyzer, 1e6, 0.2)
    assert 10 * np.log10(np.mean(np.abs(samples) ** 2)) == approx(-20, abs=0.04)
    offsets_hz, densities = densities_dbm_hz(samples, 1e6)
    assert offsets_hz[densities.argmax()] == approx(100e3, abs=10)
    assert mean_dbm(densities[np.abs(np.abs(offsets_hz - 100e3) - 10e3) < 1e3]) == approx(-110, abs=0.6)
    analyzer.world.tones = ()
    offsets_hz, densities = densities_dbm_hz(captured(analyzer, 1e6, 0.2), 1e6)
    assert mean_dbm(densities[np.abs(offsets_hz) < 400e3]) == approx(-139.98, abs=0.06)


def test_a_capture_holds_a_bands_bursts_at_its_own_frequencies(x_series):
    analyzer = x_series("fast-modes").set(X_IQ)
    analyzer.world.bands = [band(301, 303, -40, on_s=0.004, period_s=0.005)]
    samples = captured(analyzer, 10e6, 0.01)
    levels_dbm = 10 * np.log10(np.mean(np.abs(samples.reshape(100, -1)) ** 2, axis=1))
    assert 18 <= np.sum(levels_dbm < -60) <= 20
    assert np.median(levels_dbm) == approx(-37, abs=0.25)
    offsets_hz, densities = densities_dbm_hz(samples, 10e6)
    assert mean_dbm(densities[np.abs(offsets_hz + 2e6) < 1e6]) < -139


def test_a_capture_has_the_analyzers_own_errors(x_series):
    analyzer = x_series("fast-modes", "instruments", flawless=False, seed=3).set(f"{ZERO_SPAN};POIN 1")
    analyzer.world.tones = [tone(300, -20)]
    swept_dbm = analyzer.level_dbm()
    assert abs(swept_dbm + 20) > 0.1
    assert floats(analyzer.set(X_IQ), ":READ:WAV1?")[1] == approx(swept_dbm, abs=0.06)
    analyzer.world.tones = [tone(300, 3)]
    assert analyzer.ask(":INIT;*WAI;:STAT:QUES:INT:COND?") == "+16"


def test_a_capture_takes_5_ms_and_its_time_and_a_tenth_of_a_microsecond_a_byte(x_series):
    analyzer = x_series("fast-modes", instant=False).set(f"{X_IQ};*WAI")
    analyzer.world.busy.clear()
    captured(analyzer, 25e6, 0.004)
    assert [1e3 * (end - start) for start, end in analyzer.world.busy[-4:]] == approx(
        [10, 5, 4, 80], abs=0.01
    )
    assert analyzer.error(":WAV:DIF:BAND 26 MHz") == -222


def test_an_fsv_sends_a_capture_in_blocks_or_pairs(console):
    analyzer = console("fast-modes", analyzer="rs-fsv")
    analyzer.world.tones = [tone(300.1, -20)]
    analyzer.set(":FREQ:CENT 300 MHz;:ROSC:SOUR EXT;:FORM REAL,32;:TRAC:IQ ON;IQ:SRAT 1 MHz;RLEN 1000")
    assert analyzer.error(":TRAC:IQ:DATA:MEM?") == -230
    real, imaginary = floats(analyzer, ":TRAC:IQ:DATA?").reshape(2, -1)
    samples = real + 1j * imaginary
    assert np.abs(samples) == approx(0.02236, rel=0.02)  # √(10 µW × 50 Ω)
    assert np.angle(samples[1:] / samples[:-1]).mean() == approx(np.pi / 5, abs=1e-3)
    assert floats(analyzer, ":TRAC:IQ:DATA:FORM IQP;MEM? 10,5").view(complex) == approx(samples[10:15])
