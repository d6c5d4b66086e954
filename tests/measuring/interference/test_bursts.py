"""Made-up zero-span traces, whose noise is 1 mW."""

import numpy as np
import pytest

from station.measuring.interference.bursts import NoiseTrace, Rhythm

BANDWIDTH_HZ, POINT_S = 3e6, 1e-4
RHYTHM = Rhythm(frame_s=0.005, gap_s=0.0008)


def trace(rng, time_s, burst_mw=0.0, frame_s=0.005, gap_s=0.001):
    """The transmitter pauses in each frame. It is busy for four frames at a time, or else 12 dB lower."""
    points, fine = round(time_s / POINT_S), 20
    frames, within_s = np.divmod(rng.uniform(0, frame_s) + np.arange(points * fine) * POINT_S / fine, frame_s)
    traffic = np.where(rng.random(points) < 0.4, 1, 0.06)[frames.astype(int) // 4]
    sent_mw = (burst_mw * traffic * (within_s < frame_s - gap_s)).reshape(points, fine).mean(axis=1)
    samples = BANDWIDTH_HZ * POINT_S
    return NoiseTrace((1 + sent_mw) * rng.gamma(samples, 1 / samples, points), time_s, BANDWIDTH_HZ)


def read_mw(burst_mw, rhythm):
    """Of 300 traces: each reading, and its standard uncertainty."""
    rng = np.random.default_rng(1)
    found = [quiet for _ in range(300) if (quiet := trace(rng, 0.02, burst_mw).quiet(rhythm))]
    assert len(found) >= 297
    return np.array([(quiet.mw, quiet.mw * quiet.scatter) for quiet in found]).T


@pytest.mark.slow
@pytest.mark.parametrize(
    ("burst_mw", "rhythm"), [(0, None), (0, RHYTHM), (0.03, RHYTHM), (0.1, RHYTHM), (1, RHYTHM), (10, RHYTHM)]
)
def test_the_noise_is_read_without_bias_and_within_its_scatter(burst_mw, rhythm):
    levels_mw, sigmas_mw = read_mw(burst_mw, rhythm)
    assert levels_mw.mean() == pytest.approx(1, abs=0.007)  # 0.03 dB
    assert np.mean(abs(levels_mw - 1) <= 2 * sigmas_mw) >= 0.9
    assert np.median(sigmas_mw) < 1.5 * np.sqrt(np.mean((levels_mw - 1) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frame_s", "gap_s"), [(0.005, 0.001), (0.0035, 0.0009), (0.0025, 0.0007), (0.01, 0.002)]
)
def test_the_rhythm_is_learnt_from_the_air(frame_s, gap_s):
    rng = np.random.default_rng(2)
    learnt = [each for _ in range(10) if (each := trace(rng, 0.2, 1.5, frame_s, gap_s).rhythm())]
    assert len(learnt) >= 8
    for rhythm in learnt:
        assert rhythm.frame_s == pytest.approx(frame_s, rel=0.003)
        assert gap_s / 2 < rhythm.gap_s <= gap_s


def test_noise_alone_is_steady_and_has_no_rhythm():
    rng = np.random.default_rng(3)
    for each in (trace(rng, 0.2) for _ in range(20)):
        assert (each.is_steady, each.burst_mw, each.rhythm()) == (True, 0, None)


def test_bursts_give_their_size_and_no_reading_until_a_rhythm_explains_them():
    bursty = trace(np.random.default_rng(4), 0.2, burst_mw=2)
    assert bursty.burst_mw == pytest.approx(2, rel=0.2)
    assert bursty.quiet(None) is None
    assert bursty.quiet(Rhythm(0.0037, 0.0008)) is None


def test_a_transmitter_that_never_pauses_gives_no_reading():
    assert trace(np.random.default_rng(5), 0.2, burst_mw=2, gap_s=0).quiet(RHYTHM) is None


@pytest.mark.parametrize("packet_mw", [0, 0.1, 0.4, 10])
def test_the_noise_between_packets_that_keep_no_rhythm_is_read_without_bias(packet_mw):
    rng, samples, levels_mw = np.random.default_rng(6), BANDWIDTH_HZ * POINT_S, []
    for _ in range(100):
        sent_mw = packet_mw * np.repeat(rng.random(30) < 0.15, 20)  # 2 ms each
        quiet = NoiseTrace((1 + sent_mw) * rng.gamma(samples, 1 / samples, 600), 0.06, BANDWIDTH_HZ)
        levels_mw.append(quiet.between_packets().mw)
    assert np.mean(levels_mw) == pytest.approx(1, abs=0.003)


def test_the_lulls_of_a_transmitter_that_never_pauses_do_not_pass_for_silence_between_packets():
    assert trace(np.random.default_rng(5), 0.2, burst_mw=2, gap_s=0).between_packets() is None
