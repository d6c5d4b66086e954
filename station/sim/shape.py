"""A unit's quantities at every frequency, drawn from its worst values and its seed."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from station.sim.curves import Table, gain_curve, scattered, spot_curve, swept_curve
from station.sim.frequency_plan import FrequencyPlan
from station.sim.hidden_errors import Hidden
from station.sim.units import Unit

_OWN_DEPTHS = (0.94, 1.0)  # of a curve in a unit of a batch, over the batch's


class Oscillation(NamedTuple):
    """A spur that needs no drive. It drifts to and fro about its middle frequency."""

    middle_hz: float
    reach_hz: float
    rate_hz_s: float
    dbm: float

    def wander_hz(self, running_s: float) -> float:
        travelled = self.rate_hz_s * running_s / self.reach_hz
        return self.reach_hz * (abs((travelled - 1) % 4 - 2) - 1)


@dataclass
class Shape:
    gain: Table
    noise_figure: Table
    phase_noise: Table
    compression_point: Table
    im3: list[Table]  # the lower product, and the upper, as they lie at the RF
    harmonics: list[Table]  # the 2nd, and the 3rd
    image_rejection: Table
    if_rejection: Table
    output_return_loss: Table
    output_phase: float
    lo_leakage: dict[str, list[float]]  # at each port: the LO, 2·LO and 3·LO
    unlocked_hz: float
    spurs: list[tuple[float, float]]  # from the RF tone in hertz, and in dBc
    oscillation: Oscillation | None = None
    upper_sideband_db: float = 0.0  # over the lower, at the RF. `phase_noise` is the worse of them


def smooth_shape(unit: Unit) -> Shape:
    own = Hidden(unit.seed).rng(f"unit {unit.serial}")
    if unit.batch is None:
        return _drawn(unit, own)
    shape = _drawn(unit, Hidden(unit.seed).rng(f"batch {unit.batch}"), own)
    for name, curves in list(vars(shape).items()):
        if name in ("im3", "harmonics"):
            setattr(shape, name, [_varied(curve, getattr(unit, name), own) for curve in curves])
        elif name != "gain" and isinstance(curves, Table):
            setattr(shape, name, _varied(curves, getattr(unit, name), own))
    return shape


def _varied(curve: Table, worst: float, own: np.random.Generator) -> Table:
    """A batch's curve as one of its units has it. The worst point keeps its value."""
    depths = np.linspace(own.uniform(*_OWN_DEPTHS), own.uniform(*_OWN_DEPTHS), len(curve.values))
    return replace(curve, values=(worst + depths * (np.array(curve.values) - worst)).tolist())


def _drawn(unit: Unit, rng: np.random.Generator, own: np.random.Generator | None = None) -> Shape:
    plan = unit.frequency_plan()
    if_edges_mhz = sorted(map(plan.if_mhz, plan.edges_mhz))
    return Shape(
        gain_curve(rng, plan, unit.conversion_gain, unit.gain_flatness, unit.channel_flatness, own),
        swept_curve(rng, plan.sweep_mhz, unit.noise_figure, -min(0.4, unit.noise_figure)),
        spot_curve(rng, plan.test_mhz, unit.phase_noise, -1),
        spot_curve(rng, plan.test_mhz, unit.compression_point, 1.5),
        _two_curves(plan, scattered(rng, 6, unit.im3, -4)),
        _two_curves(plan, scattered(rng, 6, unit.harmonics, -6)),
        spot_curve(rng, if_edges_mhz, unit.image_rejection, 10),
        spot_curve(rng, if_edges_mhz, unit.if_rejection, 10),
        swept_curve(rng, plan.return_loss_mhz, unit.output_return_loss, 10),
        rng.uniform(0, math.tau),
        {
            port: [at_lo, *(unit.lo_leakage - rng.uniform(0, 15, 2)).tolist()]
            for port, at_lo in zip(("input", "output"), scattered(rng, 2, unit.lo_leakage, -15), strict=True)
        },
        float(rng.choice((-1, 1)) * rng.uniform(2e6, 6e6)),
        [(_spur_offset_mhz(rng, plan) * 1e6, unit.spurious)],
    )


def _two_curves(plan: FrequencyPlan, values: list[float]) -> list[Table]:
    return [Table(plan.test_mhz, values[start::2], eased=True) for start in (0, 1)]


def _spur_offset_mhz(rng: np.random.Generator, plan: FrequencyPlan) -> float:
    """From the middle of the band: in the band, but not on the tone or where IM3 is read."""
    low_mhz, high_mhz = (mhz - plan.middle_mhz for mhz in plan.edges_mhz)
    while True:
        offset = rng.uniform(low_mhz, high_mhz)
        if abs(offset) > 1.2 and all(abs(abs(offset) - taken) > 0.3 for taken in (8, 16)):
            return offset
