"""Telling a tone from noise, on traces drawn here from the statistics of Gaussian noise."""

import numpy as np
import pytest

from station.instruments.roles import Sweep, Trace
from station.measuring.readings.spectrum import Spectrum

CENTER_HZ, RBW_HZ, NOISE_DBM = 500e6, 100.0, -125.0


def readings(count, averages, tone_dbm=-np.inf):
    """From the narrowest span that a plan allows, which shows the least of the noise."""
    rng = np.random.default_rng(1)
    sweep = Sweep(CENTER_HZ, 20 * RBW_HZ, RBW_HZ, 0, points=201, averages=averages, fft=True)
    offsets_rbw = np.linspace(-10, 10, sweep.points)
    sources_rbw = np.arange(-12, 12.1, 0.25)
    gaussian = 0.5 ** (2 * (offsets_rbw - sources_rbw[:, None]) ** 2)  # in voltage
    gaussian /= np.linalg.norm(gaussian, axis=0)
    tone = 10 ** ((tone_dbm - NOISE_DBM) / 20) * 0.5 ** (2 * offsets_rbw**2)
    for _ in range(count):
        white = rng.normal(scale=0.5**0.5, size=(averages, len(sources_rbw), 2)) @ [1, 1j]
        levels_dbm = NOISE_DBM + 10 * np.log10(np.mean(np.abs(tone + white @ gaussian) ** 2, axis=0))
        trace = Trace(CENTER_HZ + offsets_rbw * RBW_HZ, levels_dbm, rbw_hz=RBW_HZ, time_s=0.02, fft=True)
        yield Spectrum(trace, sweep).tone(CENTER_HZ, sweep.span_hz / 2)


@pytest.mark.slow
@pytest.mark.parametrize("averages", [1, 2, 8])
def test_noise_alone_is_a_bound_and_never_a_tone(averages):
    assert sum(not level.in_noise for level in readings(2000, averages)) == 0


@pytest.mark.parametrize(("averages", "over_noise_db"), [(1, 22), (2, 17), (8, 10)])
def test_a_tone_clear_of_the_noise_is_measured(averages, over_noise_db):
    levels = list(readings(200, averages, NOISE_DBM + over_noise_db))
    assert not any(level.in_noise for level in levels)
    assert np.mean([level.reading_dbm for level in levels]) == pytest.approx(
        NOISE_DBM + over_noise_db, abs=0.3
    )


@pytest.mark.slow
@pytest.mark.parametrize(("averages", "over_noise_db"), [(1, 6), (1, 12), (2, 8), (8, 3)])
def test_a_bound_lies_above_the_tone_that_it_hides(averages, over_noise_db):
    tone_dbm = NOISE_DBM + over_noise_db
    levels = list(readings(1000, averages, tone_dbm))
    assert sum(level.in_noise and level.reading_dbm < tone_dbm for level in levels) < 0.05 * len(levels)


def test_a_swept_tones_stated_scatter_is_its_true_one():
    """Each point is a mean of its own ten samples, one from each sweep."""
    rng, tone_dbm = np.random.default_rng(1), NOISE_DBM + 10
    sweep = Sweep(CENTER_HZ, 50 * RBW_HZ, RBW_HZ, 0, points=201, averages=10)
    offsets_rbw = np.linspace(-25, 25, sweep.points)
    time_s = (sweep.points - 1) / (1.064 * RBW_HZ)  # a Gaussian filter's noise bandwidth
    errors_in_sigmas = []
    for _ in range(400):
        tone = 10**0.5 * 0.5 ** (2 * (offsets_rbw - rng.uniform(-0.5, 0.5)) ** 2)
        noise = rng.normal(scale=0.5**0.5, size=(sweep.averages, sweep.points, 2)) @ [1, 1j]
        levels_dbm = NOISE_DBM + 10 * np.log10(np.mean(np.abs(tone + noise) ** 2, axis=0))
        trace = Trace(CENTER_HZ + offsets_rbw * RBW_HZ, levels_dbm, rbw_hz=RBW_HZ, time_s=time_s, fft=False)
        level = Spectrum(trace, sweep).tone(CENTER_HZ, RBW_HZ)
        errors_in_sigmas.append((level.reading_dbm - tone_dbm) / level.scatter_db)
    assert np.sqrt(np.mean(np.square(errors_in_sigmas))) == pytest.approx(1, abs=0.15)
