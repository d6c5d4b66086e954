"""Following a spur, on traces drawn here: one tone over Gaussian noise."""

from types import SimpleNamespace

import numpy as np
import pytest

from station.instruments.roles import Trace
from station.measuring.bench import sweep_of
from station.measuring.readings import spurs
from station.measuring.readings.spectrum import Spectrum
from station.settings.plan import Receiver, SearchReceiver
from tests.measuring.clock import ScriptedClock

LOW_HZ, HIGH_HZ, SPUR_HZ, SPUR_DBM, NOISE_DBM_HZ = 467e6, 667e6, 520.03e6, -80.0, -150.0
SEARCH = SearchReceiver(span_hz=200e6, rbw_hz=5e3, points=2001, fft=True, detector="peak")
NARROW = Receiver(span_hz=60e3, rbw_hz=1e3, points=301, averages=3, fft=True)


class ScriptedBench:
    """Each trace takes 20 ms."""

    def __init__(self, clock, drift_hz_s=0.0, spur_dbm=SPUR_DBM, widest_fft_hz=200e6, skirt_db=0.0):
        self.drift_hz_s, self.spur_dbm, self.skirt_db, self.sweeps = drift_hz_s, spur_dbm, skirt_db, []
        analyzer = SimpleNamespace(widest_fft_hz=widest_fft_hz)
        self.path = SimpleNamespace(equipment=SimpleNamespace(analyzer=analyzer), traced=(0, 0))
        self.clock, self._began, self._rng = clock, clock.now(), np.random.default_rng(1)

    @property
    def spur_hz(self):
        return SPUR_HZ + self.drift_hz_s * (self.clock.now() - self._began)

    def takes_fft(self, receiver):
        return receiver.fft

    def fft_listens_s(self, receiver):
        return 2 / receiver.rbw_hz

    def at_output(self, level, if_hz):
        return level

    def output_spectrum(self, center_hz, receiver):
        self.clock.sleep(0.02)
        self.path.traced = (self.clock.now() - 0.02, self.clock.now())
        self.sweeps.append(sweep := sweep_of(receiver, center_hz, 0))
        hz = center_hz + np.linspace(-0.5, 0.5, sweep.points) * sweep.span_hz
        step_hz, off_hz, samples = hz[1] - hz[0], abs(hz - self.spur_hz), 1
        if sweep.detector == "peak":  # the highest in each point's bucket
            off_hz, samples = np.maximum(off_hz - step_hz / 2, 0), max(round(step_hz / sweep.rbw_hz), 1)
        noise = self._rng.exponential(size=(samples, sweep.points)).max(axis=0)
        noise *= 1 + (10 ** (self.skirt_db / 10) - 1) / (1 + (off_hz / 1e6) ** 2)  # as phase noise falls
        tone_mw = 10 ** (self.spur_dbm / 10) * 0.5 ** (4 * (off_hz / sweep.rbw_hz) ** 2)
        mw = tone_mw + noise * 10 ** (NOISE_DBM_HZ / 10) * sweep.rbw_hz
        return Spectrum(Trace(hz, 10 * np.log10(mw), rbw_hz=sweep.rbw_hz, time_s=0.002, fft=True), sweep)


@pytest.fixture
def clock():
    return ScriptedClock()


def anywhere(hz):
    return np.ones(len(hz), bool)


def highest_peak(bench, clock):
    began = clock.now()
    return spurs.peaks(bench, next(spurs.search(bench, LOW_HZ, HIGH_HZ, SEARCH)), anywhere, 3, began)[0]


@pytest.mark.parametrize(("widest_fft_hz", "traces"), [(200e6, 1), (40e6, 5), (10e6, 20)])
def test_the_search_covers_the_band_in_as_few_ffts_as_the_analyzer_allows(clock, widest_fft_hz, traces):
    bench = ScriptedBench(clock, widest_fft_hz=widest_fft_hz)
    assert highest_peak(bench, clock).level.frequency_hz == pytest.approx(SPUR_HZ, abs=100e3)
    edges_hz = [each.center_hz + side * each.span_hz / 2 for each in bench.sweeps for side in (-1, 1)]
    assert edges_hz == pytest.approx(np.repeat(np.linspace(LOW_HZ, HIGH_HZ, traces + 1), 2)[1:-1])


@pytest.mark.parametrize("drift_hz_s", [0, 300e3, -300e3])
def test_a_spur_is_read_wherever_it_has_got_to(clock, drift_hz_s):
    bench = ScriptedBench(clock, drift_hz_s)
    peak = highest_peak(bench, clock)
    clock.sleep(2)
    level = spurs.followed(bench, peak, anywhere, NARROW)
    assert not level.in_noise
    assert level.frequency_hz == pytest.approx(bench.spur_hz, abs=1e3)
    # These traces are not smeared as an analyzer's are, so what is added for that shows.
    assert SPUR_DBM - 0.1 < level.dbm < SPUR_DBM + (1 if drift_hz_s else 0.1)


def test_a_spur_that_was_seen_and_is_then_gone_is_kept(clock):
    bench = ScriptedBench(clock)
    peak = highest_peak(bench, clock)
    bench.spur_dbm = -np.inf
    level = spurs.followed(bench, peak, anywhere, NARROW)
    assert not level.in_noise
    assert level.dbm == pytest.approx(SPUR_DBM, abs=0.5)


def test_a_peak_of_the_noise_is_a_bound_that_the_narrower_filter_lowers(clock):
    bench = ScriptedBench(clock, spur_dbm=-np.inf)
    peak = highest_peak(bench, clock)
    level = spurs.followed(bench, peak, anywhere, NARROW)
    assert level.in_noise
    assert level.dbm < peak.level.dbm - 3  # a fifth of the bandwidth is 7 dB


@pytest.mark.parametrize(("spur_dbm", "is_a_spur"), [(-np.inf, False), (-55, True)])
def test_on_a_skirt_of_phase_noise_only_a_tone_stands_out(clock, spur_dbm, is_a_spur):
    bench = ScriptedBench(clock, spur_dbm=spur_dbm, skirt_db=30)  # −83 dBm in the search's filter
    peak = highest_peak(bench, clock)
    bench.spur_dbm, bench.skirt_db = -np.inf, 0
    assert spurs.followed(bench, peak, anywhere, NARROW).in_noise != is_a_spur
