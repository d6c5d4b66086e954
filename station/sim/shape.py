"""A unit's quantities at every frequency, drawn from its worst values and its seed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from station.sim.curves import SWEEP_MHZ, TEST_MHZ, Table, gain_curve, scattered, spot_curve, swept_curve
from station.sim.hidden_errors import Hidden
from station.sim.units import Unit

_RETURN_LOSS_MHZ = tuple(map(float, range(110, 751, 5)))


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
    im3: list[Table]  # the lower product, and the upper
    harmonics: list[Table]  # the 2nd, and the 3rd
    image_rejection: Table
    if_rejection: Table
    output_return_loss: Table
    output_phase: float
    lo_leakage: dict[str, list[float]]  # at each port: the LO, 2·LO and 3·LO
    unlocked_hz: float
    spurs: list[tuple[float, float]]  # from the tone in hertz, and in dBc
    oscillation: Oscillation | None = None
    upper_sideband_db: float = 0.0  # over the lower. `phase_noise` is the worse of them


def smooth_shape(unit: Unit) -> Shape:
    rng = Hidden(unit.seed).rng(f"unit {unit.serial}")
    edges_mhz = [TEST_MHZ[0] - unit.lo_mhz, TEST_MHZ[-1] - unit.lo_mhz]
    return Shape(
        gain_curve(rng, unit.conversion_gain, unit.gain_flatness, unit.channel_flatness),
        swept_curve(rng, SWEEP_MHZ, unit.noise_figure, -min(0.4, unit.noise_figure)),
        spot_curve(rng, TEST_MHZ, unit.phase_noise, -1),
        spot_curve(rng, TEST_MHZ, unit.compression_point, 1.5),
        _two_curves(scattered(rng, 6, unit.im3, -4)),
        _two_curves(scattered(rng, 6, unit.harmonics, -6)),
        spot_curve(rng, edges_mhz, unit.image_rejection, 10),
        spot_curve(rng, edges_mhz, unit.if_rejection, 10),
        swept_curve(rng, _RETURN_LOSS_MHZ, unit.output_return_loss, 10),
        rng.uniform(0, math.tau),
        {
            port: [at_lo, *(unit.lo_leakage - rng.uniform(0, 15, 2)).tolist()]
            for port, at_lo in zip(("input", "output"), scattered(rng, 2, unit.lo_leakage, -15), strict=True)
        },
        float(rng.choice((-1, 1)) * rng.uniform(2e6, 6e6)),
        [(_spur_offset_mhz(rng) * 1e6, unit.spurious)],
    )


def _two_curves(values: list[float]) -> list[Table]:
    return [Table(TEST_MHZ, values[start::2], eased=True) for start in (0, 1)]


def _spur_offset_mhz(rng: np.random.Generator) -> float:
    """From the IF of 2600 MHz: in the IF band, but not on the tone or where IM3 is read."""
    while True:
        offset = rng.uniform(TEST_MHZ[0] - 2600, TEST_MHZ[-1] - 2600)
        if abs(offset) > 1.2 and all(abs(abs(offset) - taken) > 0.3 for taken in (8, 16)):
            return offset
