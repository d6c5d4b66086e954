from math import exp

import numpy as np
import pytest

from station.measuring.readings.settling import LoTrack
from station.settings.product import ColdStart

WARM_HZ, POWERED_AT, SCATTER_HZ = 2033e6, 1000.0, 6.0


def followed(rng, size_hz, tau_s, moments_s, pull_hz=0.0, scatter_hz=SCATTER_HZ):
    """`pull_hz` is what is left of the pull-in at the first reading."""
    track = LoTrack(ColdStart(), POWERED_AT)
    for at_s in moments_s:
        cold_hz = size_hz * exp(-at_s / tau_s) + pull_hz * exp(-(at_s - moments_s[0]) / 0.04)
        track.add(POWERED_AT + at_s, WARM_HZ + cold_hz + rng.normal(0, scatter_hz), SCATTER_HZ)
    return track


def warm_error_hz(track):
    """And its standard uncertainty."""
    at, read_hz, _ = track.readings[-1]
    to_come = track.to_come_hz(at)
    return read_hz + to_come.value - WARM_HZ, np.hypot(to_come.sigma, SCATTER_HZ)


@pytest.mark.slow
@pytest.mark.parametrize(("followed_s", "readings"), [(0.05, 2), (0.6, 4), (2, 8), (8, 12)])
def test_the_warm_lo_is_covered_however_long_it_was_followed(followed_s, readings):
    rng, found = np.random.default_rng(1), []
    for _ in range(150):
        size_hz, moments_s = (
            rng.choice((-1, 1)) * rng.uniform(300, 2000),
            np.linspace(0, followed_s, readings),
        )
        track = followed(
            rng, size_hz, rng.uniform(1, 3), rng.uniform(0.2, 0.5) + moments_s, rng.uniform(-150, 150)
        )
        found.append(warm_error_hz(track))
    errors_hz, sigmas_hz = np.array(found).T
    assert np.mean(abs(errors_hz) <= 2 * sigmas_hz) >= 0.93
    assert np.median(sigmas_hz) < 3 * np.sqrt(np.mean(errors_hz**2))


def test_one_reading_leaves_the_whole_allowance_and_more_of_them_narrow_it():
    rng = np.random.default_rng(2)
    first, second, third = (
        warm_error_hz(followed(rng, 2000, 2, np.arange(0.3, until_s, 0.25)))[1] for until_s in (0.4, 1.5, 10)
    )
    assert first > 1500 > second > 30 > third


def test_the_lo_and_its_rate_are_foretold_between_readings():
    track = followed(np.random.default_rng(3), 2000, 2, np.arange(0.3, 1.9, 0.2))
    assert track.at(POWERED_AT + 2).value - WARM_HZ == pytest.approx(2000 / np.e, abs=25)
    assert track.rate_hz_s(POWERED_AT + 2).value == pytest.approx(-1000 / np.e, rel=0.15)


def test_an_lo_that_wanders_is_known_less_well():
    steady, wandering = (
        followed(np.random.default_rng(4), 1000, 2, np.arange(0.3, 5, 0.25), scatter_hz=hz) for hz in (6, 60)
    )
    assert (steady.wander, wandering.wander) == pytest.approx((1, 10), rel=0.35)
    assert wandering.at(POWERED_AT + 5).sigma > 4 * steady.at(POWERED_AT + 5).sigma
