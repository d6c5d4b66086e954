"""Units that are not smooth. The fault alone takes a quantity to the unit's worst value."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.sim.curves import Table, held_mhz, largest_scale
from station.sim.frequency_plan import FrequencyPlan, steps_mhz
from station.sim.hidden_errors import Hidden
from station.sim.shape import Oscillation, Shape, smooth_shape
from station.sim.units import LIMITS, RANGES, ROUGH, Unit

Floats = NDArray[np.float64]
Rng = np.random.Generator
Profile = Callable[[Floats], Floats]  # of megahertz; about 1 at its peak

_DEEPEST_DB, _HIGHEST_BUMP_DB, _MOST_LOPSIDED_DB = 4.0, 1.5, 6.0
_EDGE_MHZ = 25
_WANDER_MHZ, _FASTEST_HZ_S = 4.0, 300e3


class _Grid:
    """The points at which a fault is drawn: every megahertz, and every point that is judged."""

    def __init__(self, plan: FrequencyPlan) -> None:
        held = held_mhz(plan)
        self.mhz = np.union1d(steps_mhz(held.mhz[0], held.mhz[-1], 1), held.mhz)
        self.swept = np.searchsorted(self.mhz, plan.sweep_mhz)
        # As in a smooth unit, gain is held level across each channel, whose flatness is a value of its own.
        self.held_mhz = _sampled(held, self.mhz)

    def table(self, values: Floats) -> Table:
        return Table(self.mhz.tolist(), values.tolist())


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
    low_mhz, top_mhz = unit.frequency_plan().edges_mhz
    middle_mhz, either = rng.uniform(low_mhz, top_mhz), int(rng.choice((-1, 1)))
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
            edge_mhz = top_mhz if either > 0 else low_mhz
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


def _sampled(table: Table, mhz: Floats) -> Floats:
    return np.interp(mhz, table.mhz, table.values)


def _dent_gain(shape: Shape, unit: Unit, profile: Profile, most_db: float = np.inf) -> None:
    """Deep enough for the unit's flatness. What the deepest cannot give, the band's own curve does."""
    grid = _Grid(plan := unit.frequency_plan())
    gains, band = _sampled(shape.gain, grid.mhz), _sampled(shape.gain, grid.held_mhz)
    dent = profile(grid.held_mhz)

    def scale(change: Floats) -> float:
        return largest_scale(gains[grid.swept], change[grid.swept], 2 * unit.gain_flatness)

    depth_db = scale(dent)
    gains += min(depth_db, most_db) * dent
    if depth_db > most_db:
        gains += min(scale(band), -scale(-band), key=abs) * band
    gains += unit.conversion_gain - np.interp(plan.middle_mhz, grid.mhz, gains)
    shape.gain = grid.table(gains)


def _raise_noise(shape: Shape, unit: Unit, profile: Profile, most_db: float = np.inf) -> None:
    grid = _Grid(unit.frequency_plan())
    figures, bump = _sampled(shape.noise_figure, grid.mhz), profile(grid.mhz)
    heights_db = (unit.noise_figure - figures[grid.swept]) / np.maximum(bump[grid.swept], 1e-9)
    figures += min(heights_db.min(), most_db) * bump
    shape.noise_figure = grid.table(figures + unit.noise_figure - figures[grid.swept].max())


def _spoil_a_point(shape: Shape, unit: Unit, name: str, rng: Rng, either: int) -> None:
    value, plan = getattr(unit, name), unit.frequency_plan()
    grid = _Grid(plan)
    if name == "gain_flatness":
        if _share_of_limit(unit, "conversion_gain") > 0.5:  # toward the limit that it is near
            either = 1 if unit.conversion_gain > Unit.conversion_gain else -1
        point_mhz = rng.choice([mhz for mhz in grid.held_mhz[grid.swept] if mhz != plan.middle_mhz])
        _dent_gain(shape, unit, lambda mhz: either * np.maximum(1 - abs(mhz - point_mhz) / 5, 0))
    elif name == "channel_flatness":
        channel = plan.channels_mhz[rng.integers(3)]
        free_mhz = [mhz for mhz in channel if mhz not in (*plan.sweep_mhz, plan.middle_mhz)]
        spike = either * (rng.choice(free_mhz) == grid.mhz)
        gains, inside = _sampled(shape.gain, grid.mhz), np.searchsorted(grid.mhz, channel)
        gains += largest_scale(gains[inside], spike[inside], 2 * value) * spike
        shape.gain = grid.table(gains)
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
    plan = unit.frequency_plan()
    low_mhz, mhz, top_mhz = plan.test_mhz
    while abs(mhz - plan.middle_mhz) < _WANDER_MHZ + 1.2:
        mhz = rng.uniform(low_mhz + _WANDER_MHZ, top_mhz - _WANDER_MHZ)
    rate_hz_s = direction * _FASTEST_HZ_S * rng.uniform(0.1, 1)
    dbm = -50 + unit.conversion_gain + unit.spurious
    return Oscillation(plan.if_mhz(mhz) * 1e6, _WANDER_MHZ * 1e6, rate_hz_s, dbm)
