"""Made-up sweeps of the IF band, whose noise is 1 mW/Hz unless a test shapes it."""

import numpy as np
import pytest

from station.instruments.roles import Trace
from station.measuring.interference.bursts import Rhythm
from station.measuring.interference.swept_noise import SweptNoise

RBW_HZ, POINT_S, FRAME_S, GAP_S = 3e6, 1e-4, 0.005, 0.001
BANDWIDTH_HZ = 1.056 * RBW_HZ  # an analyzer's filter's, for noise
RHYTHM = Rhythm(FRAME_S, gap_s=0.0008)
READ_AT_HZ = np.arange(470e6, 651e6, 10e6)


def sweep(rng, time_s, burst_mw=0.0, gap_s=GAP_S, shape=np.ones_like):
    """The transmitter pauses in each frame. It is busy for four frames at a time, or else 12 dB lower."""
    points, fine = round(time_s / POINT_S), 20
    frames, within_s = np.divmod(rng.uniform(0, FRAME_S) + np.arange(points * fine) * POINT_S / fine, FRAME_S)
    traffic = np.where(rng.random(points) < 0.4, 1, 0.06)[frames.astype(int) // 4]
    sent_mw = (burst_mw * traffic * (within_s < FRAME_S - gap_s)).reshape(points, fine).mean(axis=1)
    hz, samples = np.linspace(462e6, 658e6, points), BANDWIDTH_HZ * POINT_S
    mw = (shape(hz) + sent_mw) * rng.gamma(samples, 1 / samples, points) * BANDWIDTH_HZ
    return Trace(hz, 10 * np.log10(mw), rbw_hz=RBW_HZ, time_s=time_s, fft=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("time_s", "burst_mw", "rhythm"),
    [(0.06, 0, None), (0.2, 0, RHYTHM), (0.2, 0.1, RHYTHM), (0.2, 1, RHYTHM), (0.2, 10, RHYTHM)],
)
def test_the_noise_is_read_without_bias_and_within_its_scatter(time_s, burst_mw, rhythm):
    rng = np.random.default_rng(1)
    sweeps = [SweptNoise(sweep(rng, time_s, burst_mw), rhythm) for _ in range(50)]
    found = [quiet for each in sweeps for hz in READ_AT_HZ if (quiet := each.quiet(hz))]
    assert len(found) >= 0.95 * len(sweeps) * len(READ_AT_HZ)
    levels_mw, scatters = np.array(found).T
    assert levels_mw.mean() == pytest.approx(1, abs=0.007)  # 0.03 dB
    assert np.mean(abs(levels_mw - 1) <= 2 * scatters) >= 0.9
    assert np.median(scatters) < 1.5 * np.sqrt(np.mean((levels_mw - 1) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize("burst_mw", [0, 0.6])
def test_bursts_that_the_noise_source_all_but_hides_are_not_read_as_its_noise(burst_mw):
    rng, levels_mw = np.random.default_rng(6), []
    for _ in range(60):
        cold = SweptNoise(sweep(rng, 0.2, burst_mw), RHYTHM)
        hot = SweptNoise(sweep(rng, 0.2, burst_mw, shape=lambda hz: 20 + 0 * hz), RHYTHM, cold.bursts_mw)
        levels_mw += [quiet[0] for hz in READ_AT_HZ if (quiet := hot.quiet(hz))]
    assert np.mean(levels_mw) == pytest.approx(20, abs=0.05)  # the bursts' mean is 0.21


def test_the_narrowest_bump_in_a_units_noise_keeps_its_height_and_is_no_burst():
    def bump(hz):
        return 10 ** (0.15 * 0.5 ** (((hz - 550e6) / 10e6) ** 2))  # 1.5 dB high and 20 MHz wide

    rng = np.random.default_rng(2)
    sweeps = [SweptNoise(sweep(rng, 0.06, shape=bump), None) for _ in range(50)]
    assert all(each.is_smooth for each in sweeps)
    assert 10 * np.log10(np.mean([each.quiet(550e6)[0] for each in sweeps])) == pytest.approx(1.5, abs=0.07)


def test_bursts_of_an_unknown_rhythm_are_noticed():
    rng = np.random.default_rng(3)
    assert not any(SweptNoise(sweep(rng, 0.2, burst_mw=1), None).is_smooth for _ in range(20))


def test_a_lone_burst_that_would_move_a_noise_figure_by_a_decibel_is_noticed():
    def burst(hz):
        return 1 + 0.26 * (abs(hz - 560e6) < 6.5e6)  # one frame's 4 ms of the sweep

    rng = np.random.default_rng(5)
    assert not any(SweptNoise(sweep(rng, 0.06, shape=burst), None).is_smooth for _ in range(50))


def test_a_carrier_gives_no_reading_where_it_stands_and_spoils_no_other():
    def carrier(hz):
        return 1 + 2 * 0.5 ** (4 * ((hz - 551e6) / RBW_HZ) ** 2)

    swept = SweptNoise(sweep(np.random.default_rng(4), 0.06, shape=carrier), None)
    assert swept.quiet(550e6) is None
    assert swept.quiet(570e6)[0] == pytest.approx(1, abs=0.04)
