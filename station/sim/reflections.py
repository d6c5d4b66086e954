"""What the network analyzer's ports see, before any correction."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from station.sim.cabling import Part
from station.sim.downconverter import Downconverter
from station.sim.hidden import Hidden
from station.sim.scene import NestScene, Propagation, Scene

Hertz = NDArray[np.float64]
Waves = NDArray[np.complex128]

_LOAD = 10 ** (-45 / 20)  # the kit's load, whose own reflection is the directivity left after calibrating
_CROSSTALK = 1e-5
_TEST_CABLE = Part("cable", "test cable", 0.1, 0.8)
_PART_REFLECTION = {"inserter": 0.07, "pad": 0.04}
# A bare connector is nearly an open; a through leads on to a 50 Ω cable.
_LOOSE_ENDS = {"nothing": 0.97, "sensor": 0.97, "through": 0.2}


class Reflections:
    def __init__(self, propagation: Propagation, hidden: Hidden) -> None:
        self._propagation = propagation
        self._draws = cache(lambda name: hidden.rng(f"network {name}").uniform(0, 1, 3))

    def of_fixture(self, parameter: str, hz: Hertz, scene: Scene) -> Waves:
        if parameter != "S11":  # the second port is not wired
            return self._wave("crosstalk", hz, _CROSSTALK, 5e-9)
        for nest in scene.nests:
            found = self._propagation.path(scene, "network_analyzer", f"{nest.name}.output")
            if found and not found[0].open_contacts:
                loss_db = found[0].loss_db(hz) + found[1] + nest.output_cable_db
                return self._behind(nest.name, hz, loss_db, self._in_nest(nest, hz))
        return self._behind("open switch", hz, _TEST_CABLE.loss_db(hz), self._standard("open", hz))

    def of_test_cables(self, parameter: str, hz: Hertz, between: str | Part) -> Waves:
        """`between` is a standard, the through or a part taken from the fixture."""
        passed = np.full(len(hz), _CROSSTALK, complex)
        if isinstance(between, Part):
            reflected = self._wave(between.name + between.kind, hz, _PART_REFLECTION[between.kind], 1e-9, 0.3)
            passed = 10 ** (-between.loss_db(hz) / 20) * np.exp(-1j * math.tau * hz * 0.4e-9)
        elif between == "through":
            reflected, passed = self._wave("second port", hz, 0.01, 6e-9), np.ones(len(hz), complex)
        else:
            reflected = self._standard(between, hz)
        loss_db = _TEST_CABLE.loss_db(hz)
        if parameter == "S11":
            return self._behind("test cable", hz, loss_db, reflected)
        return np.asarray(passed * self._wave("test cables", hz, 10 ** (-2 * loss_db / 20), 10e-9, 0.03))

    def _in_nest(self, nest: NestScene, hz: Hertz) -> Waves:
        if isinstance(nest.occupant, Downconverter):
            # A dead unit draws its current, and has the return loss that its lot file gives it.
            biased = nest.lo_hz is not None or (nest.live and nest.occupant.unit.defect == "dead")
            return nest.occupant.reflection(hz, running=biased)
        if nest.occupant in _LOOSE_ENDS:
            return np.asarray(_LOOSE_ENDS[nest.occupant] * np.exp(-1j * math.tau * hz * 0.1e-9))
        return self._standard(nest.occupant, hz)

    def _standard(self, name: str, hz: Hertz) -> Waves:
        if name == "load":
            return self._wave("load", hz, _LOAD, 0.5e-9)
        return np.full(len(hz), 1 if name == "open" else -1, complex)

    def _behind(self, name: str, hz: Hertz, loss_db: Hertz, reflection: Waves) -> Waves:
        """A reflection through a path's directivity, tracking and source match."""
        directivity = self._wave(f"{name} directivity", hz, 0.05, 4e-9, 0.4)
        tracking = self._wave(f"{name} tracking", hz, 10 ** (-2 * loss_db / 20), 14e-9)
        match = self._wave(f"{name} match", hz, 0.08, 3e-9, 0.4)
        return directivity + tracking * reflection / (1 - match * reflection)

    def _wave(self, name: str, hz: Hertz, size: float | Hertz, delay_s: float, swell: float = 0.0) -> Waves:
        phase, length, swell_phase = self._draws(name)
        sizes = size * (1 + swell * np.sin(math.tau * (hz / 470e6 + swell_phase)))
        return np.asarray(sizes * np.exp(1j * math.tau * (phase - hz * delay_s * (0.8 + 0.4 * length))))
