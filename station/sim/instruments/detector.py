"""What a detector makes of a tone in Gaussian noise, with the scatter that its bandwidth and time allow."""

import math
from functools import cache

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.instruments.sweep import Scale, Sweep

CONTENDERS = 4  # for a peak: the largest samples of the noise


def detect(sweep: Sweep, signal_mw: Floats, noise_mw: Floats, rng: np.random.Generator) -> Floats:
    """The trace, in milliwatts. Points closer than the noise can change share one draw of it."""
    per_point = sweep.samples / sweep.points
    video = 1.0 if sweep.fft else max(1.0, min(sweep.rbw_hz / (2 * sweep.vbw_hz), sweep.samples))
    averaged, scale = video, sweep.video_scale
    if sweep.detector == "average" and per_point >= video:
        averaged, scale = per_point, sweep.detector_scale
    draws = max(1, min(sweep.points, int(sweep.samples / averaged + 1e-6)))
    shape = (sweep.rows, draws)
    shared = np.arange(sweep.points) * draws // sweep.points
    ratio = signal_mw / noise_mw

    peak_of = per_point / video if sweep.detector == "peak" else 1.0
    phasors = _largest_phasors(peak_of, shape, rng)[..., shared]
    if averaged < 2 and (scale != "power" or peak_of > 1):
        sweeps = (np.abs(np.sqrt(ratio) + phasors) ** 2).max(axis=0)
    elif scale == "power" and peak_of <= 1:  # a noncentral chi-squared
        rest = rng.standard_gamma(averaged - 1, shape)[:, shared] / averaged
        sweeps = np.abs(np.sqrt(ratio) + phasors[0] / math.sqrt(averaged)) ** 2 + rest
    else:
        sweeps = _smoothed(ratio, phasors.real.max(axis=0) * math.sqrt(2 / averaged), scale)
    return _mean(noise_mw * sweeps, sweep.video_scale)


def _largest_phasors(samples: float, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """The few largest of so many samples of noise of unit power, by their order statistics."""
    contenders = max(1, min(int(samples), CONTENDERS))
    remaining = max(samples, 1.0) - np.arange(contenders).reshape(-1, 1, 1)
    log_quantiles = -np.cumsum(rng.standard_exponential((contenders, *shape)) / remaining, axis=0)
    powers = -np.log(-np.expm1(log_quantiles))
    return np.asarray(np.sqrt(powers) * np.exp(1j * rng.uniform(0, math.tau, powers.shape)))


def _smoothed(ratio: Floats, deviates: Floats, scale: Scale) -> Floats:
    """The mean of many samples on a scale, which is near enough to normal."""
    total = 1 + ratio
    if scale == "power":
        return np.maximum(total + deviates * np.sqrt(1 + 2 * ratio), 1e-6)
    shares, means, spreads = _moments(scale)
    share = ratio / total
    level = np.interp(share, shares, means) + deviates * np.interp(share, shares, spreads) / np.sqrt(total)
    return np.asarray(total * (np.exp(level) if scale == "log" else level**2))


@cache
def _moments(scale: Scale) -> tuple[Floats, Floats, Floats]:
    """By the tone's share of the power: the mean of one sample over that power, and its σ times √power.

    The power of a tone in noise is a Poisson mixture of gamma variables, whose moments are known.
    """
    ratios = np.geomspace(1e-4, 200, 150)
    orders = np.arange(400)
    log_factorials = np.array([math.lgamma(order + 1) for order in orders])
    weights = np.exp(np.outer(np.log(ratios), orders) - ratios[:, None] - log_factorials)
    totals = 1 + ratios
    if scale == "log":
        inverses = np.append(0, 1 / orders[1:])
        digammas = np.cumsum(inverses) - np.euler_gamma
        means = weights @ digammas
        variances = weights @ (digammas**2 + math.pi**2 / 6 - np.cumsum(inverses**2)) - means**2
        means, spreads, limits = means - np.log(totals), np.sqrt(variances * totals), (0.0, math.sqrt(2))
    else:
        means = weights @ np.exp(np.array([math.lgamma(order + 1.5) for order in orders]) - log_factorials)
        means, spreads, limits = means / np.sqrt(totals), np.sqrt(totals - means**2), (1.0, math.sqrt(0.5))
    return np.append(ratios / totals, 1), np.append(means, limits[0]), np.append(spreads, limits[1])


def _mean(sweeps: Floats, scale: Scale) -> Floats:
    if len(sweeps) == 1:
        return np.asarray(sweeps[0])
    if scale == "log":
        return np.asarray(np.exp(np.log(sweeps).mean(axis=0)))
    return np.asarray(sweeps.mean(axis=0) if scale == "power" else np.sqrt(sweeps).mean(axis=0) ** 2)
