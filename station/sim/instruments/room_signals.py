"""The room's transmitters as a receiver meets them: through its filter, and only while it listens."""

import math

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.instruments.spectrum import REACH, SHAPE
from station.sim.instruments.sweep import Sweep
from station.sim.signals import Band

BRIEF_S = 0.0005  # less than any burst or pause
MOST_PROBES = 16  # of one point's time
_OFFSETS = np.linspace(-REACH, REACH, 801)
_BELOW = np.array([math.erfc(-math.sqrt(SHAPE) * offset) / 2 for offset in _OFFSETS])


def on_air(band: Band, starts: Floats, length_s: float) -> Floats:
    """The band's mean density in intervals of one length."""
    flat = starts.ravel()
    return band.mw_hz * band.share(flat, flat + length_s).reshape(starts.shape)


def with_bands(sweep: Sweep, bands: tuple[Band, ...], floor_mw_hz: Floats, start: float) -> Floats:
    """The density of noise at each point. Where a band shows, there is a row for each averaged sweep."""
    axis_hz, reach_hz = sweep.frequencies_hz, REACH * sweep.rbw_hz + sweep.step_hz
    negligible_mw_hz = 1e-4 * float(floor_mw_hz.min())
    shown = [
        band
        for band in bands
        if band.mw_hz > negligible_mw_hz and axis_hz[0] - reach_hz < band.high_hz
        if band.low_hz < axis_hz[-1] + reach_hz
    ]
    if not shown:
        return floor_mw_hz
    starts, length_s = _probes(sweep)
    density = np.broadcast_to(floor_mw_hz, starts.shape).copy()
    for band in shown:
        near = slice(*np.searchsorted(axis_hz, (band.low_hz - reach_hz, band.high_hz + reach_hz)))
        if near.stop > near.start:
            heard = on_air(band, start + starts[..., near], length_s)
            density[..., near] += heard * _passed(sweep, band, axis_hz[near])
    if len(density) == 1:
        return np.asarray(density[0])
    if sweep.detector == "peak":
        return np.asarray(density.max(axis=0))
    if sweep.detector_scale == "log":
        return np.asarray(np.exp(np.log(density).mean(axis=0)))
    return np.asarray(np.sqrt(density).mean(axis=0) ** 2)


def _probes(sweep: Sweep) -> tuple[Floats, float]:
    """When each point listens. Only a mean of power is the same whether its time is cut up or not."""
    middles, length_s = sweep.middles_s, sweep.point_s
    if sweep.fft:
        return middles[None] - length_s / 2, length_s
    memory_s = 1 / min(sweep.rbw_hz, 2 * sweep.vbw_hz)
    ends = middles + length_s / 2
    if sweep.detector == "sample" or length_s <= memory_s:
        return ends[None] - memory_s, memory_s
    probe_s = max(BRIEF_S, memory_s)
    if length_s <= probe_s or (sweep.detector, sweep.detector_scale) == ("average", "power"):
        return ends[None] - length_s, length_s
    probes = min(math.ceil(length_s / probe_s), MOST_PROBES)
    shares = np.arange(probes) / probes
    if probes == MOST_PROBES:  # unevenly, or they could keep step with a transmitter's frames
        shares = np.arange(probes) * (math.sqrt(5) - 1) / 2 % 1
    probe_s = min(probe_s, length_s / probes)
    return ends - probe_s - (length_s * shares).reshape(-1, 1, 1), probe_s


def _passed(sweep: Sweep, band: Band, axis_hz: Floats) -> Floats:
    """The share of the filter's noise bandwidth that the band fills."""
    half_hz = sweep.step_hz / 2
    if sweep.detector == "peak":  # where in its bucket it comes nearest
        tuned_hz = np.clip((band.low_hz + band.high_hz) / 2, axis_hz - half_hz, axis_hz + half_hz)[None]
    elif sweep.detector == "average" and half_hz > sweep.rbw_hz / 4:
        tuned_hz = axis_hz + half_hz * np.linspace(-0.875, 0.875, 8)[:, None]
    else:
        tuned_hz = axis_hz[None]
    low, high = (
        np.interp((edge_hz - tuned_hz) / sweep.rbw_hz, _OFFSETS, _BELOW)
        for edge_hz in (band.low_hz, band.high_hz)
    )
    return np.asarray((high - low).mean(axis=0))
