"""Units that are not smooth. The fault alone takes a quantity to the unit's worst value."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.sim.curves import CHANNELS_MHZ, SWEEP_MHZ, TEST_MHZ, Table, largest_scale
from station.sim.hidden_errors import Hidden
from station.sim.shape import Oscillation, Shape, smooth_shape
from station.sim.units import LIMITS, RANGES, ROUGH, Unit

Floats = NDArray[np.float64]
Rng = np.random.Generator
Profile = Callable[[Floats], Floats]  # of megahertz; about 1 at its peak

_DEEPEST_DB, _HIGHEST_BUMP_DB, _MOST_LOPSIDED_DB = 4.0, 1.5, 6.0
_EDGE_MHZ = 25
_WANDER_MHZ, _FASTEST_HZ_S = 4.0, 300e3
_MHZ = np.arange(2490.0, 2701.0)
_SWEPT = np.searchsorted(_MHZ, SWEEP_MHZ)
# As in a smooth unit, gain is held level across each channel, whose flatness is a value of its own.
_HELD_MHZ = np.interp(
    _MHZ,
    (2490, 2500, 2508, 2510, 2590, 2600, 2608, 2610, 2670, 2678, 2686, 2700),
    (2490, 2500, 2500, 2510, 2590, 2600, 2600, 2610, 2670, 2683, 2683, 2700),
)


def shape_of(unit: Unit) -> Shape:
    if unit.rough is None:
        return smooth_shape(unit)
    names = ROUGH[unit.rough]
    if unit.rough == "bad_point":
        row = max(names, key=lambda name: _share_of_limit(unit, name))
        names = ("gain_flatness" if row == "conversion_gain" else row,)
    without: dict[str, Any] = {name: _otherwise(unit, name) for name in names}
    shape = smooth_shape(replace(unit, **without))
    rng = Hidden(unit.seed).rng(f"rough {unit.serial}")
    middle_mhz, either = rng.uniform(TEST_MHZ[0], TEST_MHZ[-1]), int(rng.choice((-1, 1)))
    match unit.rough:
        case "suck_out":
            half_mhz = rng.uniform(20, 30) / 2
            _dent_gain(shape, unit, lambda mhz: -1 / (1 + ((mhz - middle_mhz) / half_mhz) ** 2), _DEEPEST_DB)
        case "noise_bump":
            half_mhz = rng.uniform(20, 60) / 2
            _raise_noise(
                shape, unit, lambda mhz: 0.5 ** (((mhz - middle_mhz) / half_mhz) ** 2), _HIGHEST_BUMP_DB
            )
        case "mistuned_filter":
            edge_mhz = TEST_MHZ[-1] if either > 0 else TEST_MHZ[0]
            _dent_gain(shape, unit, lambda mhz: -_skirt(either * (mhz - edge_mhz)))
            _raise_noise(shape, unit, lambda mhz: _skirt(either * (mhz - edge_mhz)))
        case "bad_point":
            _spoil_a_point(shape, unit, names[0], rng, either)
        case "lo_harmonic":
            shape.lo_leakage["input" if either > 0 else "output"][rng.integers(1, 3)] = unit.lo_leakage
        case "pll_spurs":
            offset_hz = rng.uniform(1e6, 3e6)
            shape.spurs += [(-offset_hz, unit.spurious), (offset_hz, unit.spurious)]
        case "oscillation":
            shape.oscillation = _oscillation(unit, rng, either)
        case "lopsided_phase_noise":  # where it can be, the better sideband is inside the limit
            least_db = np.clip(unit.phase_noise - LIMITS["phase_noise"][0] + 0.5, 2, _MOST_LOPSIDED_DB)
            shape.upper_sideband_db = either * rng.uniform(least_db, _MOST_LOPSIDED_DB)
    return shape


def _share_of_limit(unit: Unit, name: str) -> float:
    """0 for a comfortably good unit's value, and 1 on the limit."""
    usual = getattr(Unit, name)
    return float(max((getattr(unit, name) - usual) / (limit - usual) for limit in LIMITS[name]))


def _otherwise(unit: Unit, name: str) -> float:
    """The quantity's worst value without the fault: a good unit's, and in any case better than with it."""
    value, usual = getattr(unit, name), getattr(Unit, name)
    if name == "phase_noise" and unit.rough != "bad_point":
        return float(value)
    if name.endswith("flatness") or name == "noise_figure":
        return float(min(usual, value * (0.9 if name == "noise_figure" else 0.5)))
    better = float(value - 0.2 * (LIMITS[name][0] - usual))
    low, high = RANGES[name]
    return float(np.clip(min(usual, better) if LIMITS[name][0] > usual else max(usual, better), low, high))


def _skirt(outward_mhz: Floats) -> Floats:
    return np.asarray(np.maximum(1 + outward_mhz / _EDGE_MHZ, 0) ** 2)


def _sampled(table: Table, mhz: Floats = _MHZ) -> Floats:
    return np.interp(mhz, table.mhz, table.values)


def _dent_gain(shape: Shape, unit: Unit, profile: Profile, most_db: float = np.inf) -> None:
    """Deep enough for the unit's flatness. What the deepest cannot give, the band's own curve does."""
    gains, dent, band = _sampled(shape.gain), profile(_HELD_MHZ), _sampled(shape.gain, _HELD_MHZ)

    def scale(change: Floats) -> float:
        return largest_scale(gains[_SWEPT], change[_SWEPT], 2 * unit.gain_flatness)

    depth_db = scale(dent)
    gains += min(depth_db, most_db) * dent
    if depth_db > most_db:
        gains += min(scale(band), -scale(-band), key=abs) * band
    gains += unit.conversion_gain - np.interp(2600, _MHZ, gains)
    shape.gain = Table(_MHZ.tolist(), gains.tolist())


def _raise_noise(shape: Shape, unit: Unit, profile: Profile, most_db: float = np.inf) -> None:
    figures, bump = _sampled(shape.noise_figure), profile(_MHZ)
    heights_db = (unit.noise_figure - figures[_SWEPT]) / np.maximum(bump[_SWEPT], 1e-9)
    figures += min(heights_db.min(), most_db) * bump
    shape.noise_figure = Table(_MHZ.tolist(), (figures + unit.noise_figure - figures[_SWEPT].max()).tolist())


def _spoil_a_point(shape: Shape, unit: Unit, name: str, rng: Rng, either: int) -> None:
    value = getattr(unit, name)
    if name == "gain_flatness":
        if _share_of_limit(unit, "conversion_gain") > 0.5:  # toward the limit that it is near
            either = 1 if unit.conversion_gain > Unit.conversion_gain else -1
        point_mhz = rng.choice([mhz for mhz in _HELD_MHZ[_SWEPT] if mhz != 2600])
        _dent_gain(shape, unit, lambda mhz: either * np.maximum(1 - abs(mhz - point_mhz) / 5, 0))
    elif name == "channel_flatness":
        channel = CHANNELS_MHZ[rng.integers(3)]
        spike = either * (rng.choice([mhz for mhz in channel if mhz not in SWEEP_MHZ]) == _MHZ)
        gains, inside = _sampled(shape.gain), np.searchsorted(_MHZ, channel)
        gains += largest_scale(gains[inside], spike[inside], 2 * value) * spike
        shape.gain = Table(_MHZ.tolist(), gains.tolist())
    elif name == "lo_leakage":
        shape.lo_leakage["input" if either > 0 else "output"][rng.integers(3)] = value
    elif isinstance(tables := getattr(shape, name), list):
        tables[either > 0] = _with_one(tables[either > 0], value, rng)
    else:
        setattr(shape, name, _with_one(tables, value, rng))


def _with_one(table: Table, value: float, rng: Rng) -> Table:
    values = list(table.values)
    values[rng.integers(len(values))] = value
    return replace(table, values=values)


def _oscillation(unit: Unit, rng: Rng, direction: int) -> Oscillation:
    """It stays where ruling 3 looks for spurs, and has its dBc against the tone of that search."""
    mhz = 2600.0
    while abs(mhz - 2600) < _WANDER_MHZ + 1.2:
        mhz = rng.uniform(TEST_MHZ[0] + _WANDER_MHZ, TEST_MHZ[-1] - _WANDER_MHZ)
    rate_hz_s = direction * _FASTEST_HZ_S * rng.uniform(0.1, 1)
    dbm = -50 + unit.conversion_gain + unit.spurious
    return Oscillation((mhz - unit.lo_mhz) * 1e6, _WANDER_MHZ * 1e6, rate_hz_s, dbm)
