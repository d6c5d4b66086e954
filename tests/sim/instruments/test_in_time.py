"""Transmitters that come and go, and tones that drift, as each receiver meets them."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.instruments.consoles import ZERO_SPAN, band, mean_dbm, tone

FLOOR_DBM = -79.74  # in 1 MHz, behind 10 dB
FULL_DBM = -39.76  # of -40 dBm/MHz in 1.056 MHz
BURSTS = band(290, 310, -40, on_s=0.004, period_s=0.005)


def test_a_band_has_the_filters_edges(x_series):
    analyzer = x_series()
    analyzer.world.bands = [band(290, 310, -40)]
    levels = analyzer.trace(":FREQ:SPAN 100 MHz;:SWE:TIME 100")
    # Half a width out is 1.177 σ of the filter, which leaves 0.1195 of it.
    assert levels[[500, 400, 600, 605, 700]] == approx([FULL_DBM, -42.77, -42.77, -48.99, FLOOR_DBM], abs=0.1)


def test_zero_span_shows_the_bursts_and_each_trace_meets_them_elsewhere(x_series):
    analyzer = x_series()
    analyzer.world.bands = [BURSTS]
    traces = [analyzer.trace(f"{ZERO_SPAN};POIN 100") for _ in range(10)]
    for levels in traces:
        assert 17 <= np.sum(levels < -70) <= 20
        assert mean_dbm(levels) == approx(FULL_DBM - 0.97, abs=0.15)
    assert len({np.argmax(levels < -70) for levels in traces}) > 5


def test_a_sweep_sees_a_band_only_at_the_points_that_it_visits_during_a_burst(x_series):
    analyzer = x_series()
    analyzer.world.bands = [BURSTS]
    levels = analyzer.trace(":FREQ:SPAN 10 MHz;:SWE:POIN 100;TIME 0.005")
    assert 18 <= np.sum(levels < -70) <= 20


@pytest.mark.parametrize(
    ("commands", "expected_dbm"),
    [
        (":AVER:TYPE RMS", FULL_DBM - 0.97),
        (":AVER:TYPE LOG", 0.8 * FULL_DBM + 0.2 * FLOOR_DBM - 2.51),
        (":DET:TRAC POS", FULL_DBM + 9.4),  # the largest of 4000 samples: ln 4000 + 0.577
    ],
)
def test_each_detector_makes_its_own_of_bursts(x_series, commands, expected_dbm):
    analyzer = x_series()
    frames = band(290, 310, -40, on_s=0.004 * 4, period_s=0.005 * 4) if "LOG" in commands else BURSTS
    analyzer.world.bands = [frames]
    time_s = 1.0 if "LOG" in commands else 0.5
    levels = analyzer.trace(f":FREQ:SPAN 0;:SWE:POIN 100;TIME {time_s};{commands}")
    assert levels.mean() == approx(expected_dbm, abs=0.8 if "LOG" in commands else 0.25)


def test_an_fft_sees_its_own_moment_and_averages_follow_one_another(x_series):
    analyzer = x_series()
    analyzer.world.bands = [BURSTS]
    analyzer.set(":BAND 10 kHz;:SWE:TYPE FFT")
    single = np.array([mean_dbm(analyzer.trace()) for _ in range(60)])
    assert (single.min(), np.median(single)) == approx((FLOOR_DBM - 20, FULL_DBM - 20), abs=1)
    averaged = analyzer.trace(":TRAC:TYPE AVER;:AVER:COUN 100")  # each starts 0.2 ms later in the frame
    assert mean_dbm(averaged) == approx(FULL_DBM - 20.97, abs=0.15)


def test_a_meter_adds_the_whole_band(console):
    meter = console(power_meter="keysight-epm").set(":CAL:ZERO:AUTO ONCE")
    meter.world.bands = [BURSTS]
    assert meter.numbers(":READ?") == approx(-40 + 13.01 - 0.97, abs=0.04)


def test_a_noise_analyzer_takes_a_steady_band_for_noise_and_scatters_on_bursts(console):
    analyzer = console(noise_analyzer="keysight-nfa")
    analyzer.set(":FREQ:MODE FIX;FIX 300 MHz;:CORR:ENR:SPOT 15;:AVER ON;:AVER:COUN 999;:CORR:COLL STAN;*WAI")
    analyzer.world.bands = [band(290, 310, -113.98)]  # 290 K
    assert analyzer.numbers(":INIT;*WAI;:FETC:CORR:NFIG?") == approx(3.01, abs=0.03)
    analyzer.world.bands = [band(290, 310, -100, on_s=0.02, period_s=0.07)]
    gains_db = [analyzer.numbers(":AVER OFF;:INIT;*WAI;:FETC:CORR:GAIN?")[0] for _ in range(20)]
    assert np.std(gains_db) > 1  # the source adds 9170 K, and the band up to 5800 K to either reading


class Drifting:
    """From the first look of each acquisition, which is the earliest."""

    def __init__(self, rate_hz_s, from_hz):
        self.rate_hz_s, self.from_hz, self.since, self.looks = rate_hz_s, from_hz, None, 0

    def __call__(self, at):
        self.since, self.looks = self.since or at, self.looks + 1
        return [tone(300 + (self.from_hz + self.rate_hz_s * (at - self.since)) / 1e6, -20)]


def test_averaged_ffts_smear_a_drifting_tone(x_series):
    analyzer = x_series("rough").set(":FREQ:SPAN 200 kHz;:BAND 3 kHz;:SWE:TYPE FFT;:DET:TRAC SAMP")
    analyzer.world.tones = Drifting(300e3, -50e3)
    assert analyzer.trace().max() == approx(-20, abs=0.05)
    analyzer.world.tones = Drifting(300e3, -80e3)
    levels = analyzer.trace(":TRAC:TYPE AVER;:AVER:COUN 50")  # 50 × 10.67 ms, so 160 kHz
    assert mean_dbm(levels[200:800]) == approx(-20 + 10 * np.log10(3 * 1.0645 / 160), abs=0.05)


def test_one_narrow_fft_reads_a_fast_drift_low(x_series):
    analyzer = x_series("rough").set(":FREQ:SPAN 40 kHz;:BAND 100;:SWE:TYPE FFT;:DET:TRAC POS")
    analyzer.world.tones = Drifting(300e3, 0)
    assert analyzer.trace().max() == approx(-31.23, abs=0.05)  # (1 + (0.4413 × 30)²) to the power of -1/2


def test_in_zero_span_a_drifting_tone_crosses_the_filter(x_series):
    analyzer = x_series("cold").set(":BAND 1 kHz;:FREQ:SPAN 0;:SWE:TIME 1;POIN 1000")
    analyzer.world.tones = Drifting(2e3, -1010)  # the sweep starts after 5 ms
    assert analyzer.trace()[[0, 250, 500, 750]] == approx([-32.04, -23.01, -20, -23.01], abs=0.06)


def test_the_counter_counts_after_the_sweep(x_series):
    analyzer = x_series("cold").set(":FREQ:SPAN 0;:SWE:TIME 0.245;:CALC:MARK:STAT ON;FCO ON;FCO:GAT 0.5")
    analyzer.world.tones = Drifting(1e3, 0)
    assert analyzer.numbers(":INIT;*WAI;:CALC:MARK:FCO:X?") == approx(300e6 + 500, abs=2)


def test_a_trace_is_taken_again_for_a_switched_tone_but_not_for_a_drifting_one(x_series):
    analyzer = x_series("cold").set(":FREQ:SPAN 0;:SWE:TIME 60;*WAI")
    drifting = analyzer.world.tones = Drifting(10, 0)
    analyzer.world.excess_mw = lambda *_: 0.0  # so that only the trace looks
    analyzer.ask(":INIT;*IDN?")
    looks = drifting.looks
    analyzer.bench.do(analyzer.world.changed)
    assert drifting.looks == looks + 1  # the glance that tells it nothing has been switched
    analyzer.world.tones = lambda at: [drifting(at)[0]._replace(mw=1e-3)]
    analyzer.bench.clock.sleep(0.01)
    analyzer.bench.do(analyzer.world.changed)
    assert drifting.looks == looks + 3
