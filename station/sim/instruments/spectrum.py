"""The tones and the noise that a sweep's Gaussian filter passes at each point."""

import math

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.instruments.moving_tones import Course, leg_shares
from station.sim.instruments.sweep import Sweep
from station.sim.signals import Tone

NOISE_BANDWIDTH = 1.056  # of the RBW
SHAPE = 4 * math.log(2)  # the filter passes exp(-SHAPE (offset / RBW)²) of the power
REACH = 4.0  # RBWs, where it is 190 dB down
SKIRT_OFFSET_HZ = 10e3
LAG = 2 * math.log(2) / math.pi  # of the filter, behind a tone that crosses an RBW in 1/RBW
STILL = 0.02  # RBWs: a tone that moves less shows as it would at rest


def filtered(sweep: Sweep, tones: list[Tone], course: Course, floor_mw_hz: Floats) -> tuple[Floats, Floats]:
    """The power of the tones and the mean power of the noise, at each point; by rows, if they differ."""
    least_smear = _smear(sweep)
    negligible_mw_hz = 1e-3 * float(floor_mw_hz.min())
    signal_mw, density_mw_hz = np.zeros(sweep.points), floor_mw_hz
    for index, tone in enumerate(tones):
        track_hz = course.frequencies_hz(index) or [0.0]
        range_hz = max(track_hz) - min(track_hz)
        outside_hz = abs(tone.frequency_hz - sweep.center_hz) - (sweep.span_hz + sweep.step_hz) / 2 - range_hz
        seen = outside_hz < REACH * sweep.rbw_hz * least_smear
        strength = tone.mw * tone.skirt * SKIRT_OFFSET_HZ**2
        skirted = strength > negligible_mw_hz * max(outside_hz, sweep.rbw_hz) ** 2
        if not (seen or skirted):
            continue
        offsets_hz, smear, step_hz = sweep.frequencies_hz - tone.frequency_hz, least_smear, sweep.step_hz
        if range_hz > STILL * max(sweep.rbw_hz, outside_hz):
            offsets_hz = offsets_hz - course.moved_hz(index, sweep.middles_s)
            rate_hz_s = math.copysign(range_hz, track_hz[-1] - track_hz[0]) / np.ptp(course.times_s)
            smear = math.hypot(smear, LAG * rate_hz_s / sweep.rbw_hz**2)
            step_hz = step_hz if sweep.fft else abs(step_hz - rate_hz_s * sweep.point_s)
        elif range_hz:
            offsets_hz = offsets_hz - (track_hz[-1] - track_hz[0]) / 2
        if seen:
            width_hz = sweep.rbw_hz * smear
            passed = _passed(sweep, np.abs(offsets_hz) / width_hz, step_hz / width_hz)
            signal_mw = signal_mw + tone.mw / smear * passed
        if skirted:
            skirt = strength * _skirt(offsets_hz, sweep.rbw_hz)
            if tone.lopsided:
                skirt = skirt * (1 + np.sign(offsets_hz) * tone.lopsided / tone.skirt)
            density_mw_hz = density_mw_hz + np.minimum(skirt, tone.mw / sweep.rbw_hz)
    return signal_mw, density_mw_hz * (NOISE_BANDWIDTH * sweep.rbw_hz)


def joined(sweep: Sweep, legs: list[Course], parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """What `filtered` gave for each leg, as far as each point listened during that leg."""
    if len(legs) == 1:
        return parts[0]
    shares = leg_shares(legs, sweep.middles_s, sweep.point_s)
    signals_mw, noises_mw = (
        np.array([np.broadcast_to(mw, sweep.middles_s.shape) for mw in each])
        for each in zip(*parts, strict=True)
    )
    if sweep.fft:  # it sums voltages, so a tone that fills half of its window reads 6 dB low
        signal_mw = (shares * np.sqrt(signals_mw)).sum(axis=0) ** 2
    elif sweep.detector == "peak":
        signal_mw = np.where(shares > 0, signals_mw, 0).max(axis=0)
    else:
        signal_mw = (shares * signals_mw).sum(axis=0)
    return signal_mw, (shares * noises_mw).sum(axis=0)


def _smear(sweep: Sweep) -> float:
    """Swept too fast, the filter is wider and lower by this. The analyzer corrects for its coupled rate."""
    if not sweep.too_fast:
        return 1.0
    lag = LAG / sweep.pace.sweep_factor
    return math.hypot(1, lag * sweep.coupled_s / sweep.time_s) / math.hypot(1, lag)


def _passed(sweep: Sweep, offsets: Floats, step: float) -> Floats:
    """The share of a tone that each point shows, from the whole of its bucket. Both arguments are in RBWs."""
    if sweep.detector == "peak":
        offsets = np.maximum(offsets - step / 2, 0)
    elif sweep.detector == "average" and sweep.detector_scale == "log":
        offsets = np.sqrt(offsets**2 + step**2 / 12)
    elif sweep.detector == "average" and step > 0.05:
        exponent = 1 if sweep.detector_scale == "power" else 2
        rate = math.sqrt(SHAPE / exponent)
        near = offsets < REACH + step / 2
        areas = [
            math.erfc(rate * (offset - step / 2)) - math.erfc(rate * (offset + step / 2))
            for offset in offsets[near].tolist()
        ]
        shares = np.zeros(offsets.shape)
        shares[near] = (np.array(areas) * (math.sqrt(math.pi) / (2 * rate * step))) ** exponent
        return shares
    return np.asarray(np.exp(-SHAPE * np.minimum(offsets, 2 * REACH) ** 2))


def _skirt(offsets_hz: Floats, rbw_hz: float) -> Floats:
    """1/f² as the filter sees it. Phase noise that passes together with its carrier moves no level."""
    squares = (offsets_hz / rbw_hz) ** 2 + 1e-12
    spread = 1 / (2 * SHAPE)  # the filter's variance
    apart = np.expm1(-SHAPE * squares) ** 2
    return np.asarray(apart * (1 + 3 * spread / (squares + spread)) / (squares * rbw_hz**2))
