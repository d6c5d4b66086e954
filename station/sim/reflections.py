"""What the network analyzer's ports see, before any correction."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from station.sim.cabling import TEST_CABLE, Part
from station.sim.downconverter import Downconverter
from station.sim.hidden_errors import Hidden
from station.sim.matings import Mating
from station.sim.model import Model
from station.sim.network import LOOSE_END, MismatchedNetwork, Network
from station.sim.scene import Layout, Seat
from station.sim.signals import ratio

Hertz = NDArray[np.float64]
Waves = NDArray[np.complex128]

_CROSSTALK = 1e-5
_PART_REFLECTION = {"inserter": 0.07, "pad": 0.04}


class Reflections:
    def __init__(self, network: Network, hidden: Hidden, model: Model) -> None:
        self._network, self._figure = network, model.figure
        self._draws = cache(lambda name: hidden.rng(f"network {name}").uniform(0, 1, 3))

    def of_fixture(self, parameter: str, hz: Hertz, layout: Layout) -> Waves:
        if parameter != "S11":  # the second port is not wired
            return self._wave("crosstalk", hz, _CROSSTALK, 5e-9)
        network = self._network
        for seat in layout.seats:
            found = network.path(layout, "network_analyzer", f"{seat.name}.output")
            if not found or found[0].open_contacts:
                continue
            path, relays_db = found
            if isinstance(network, MismatchedNetwork):
                seen = network.seen_by(layout, path)(hz) * ratio(-relays_db)
                return self._behind(seat.name, hz, path.extra_db(hz), seen)
            loss_db = path.loss_db(hz) + relays_db + seat.output_cable_db
            load, _ = seat.mating.on_output.ended(network.output_reflection(layout, seat)(hz))
            return self._behind(seat.name, hz, loss_db, network.through_flaws(layout, path, hz, load))
        return self._behind("open switch", hz, TEST_CABLE.loss_db(hz), network.standards["open"](hz))

    def of_test_cables(self, parameter: str, hz: Hertz, between: str | Part | Seat, mating: Mating) -> Waves:
        """`between` is a standard, the through, a part taken from the fixture, or a unit's input."""
        passed, loss_db = np.full(len(hz), _CROSSTALK, complex), TEST_CABLE.loss_db(hz)
        if isinstance(between, Seat):
            unit = between.occupant
            reflected = (
                unit.input_reflection(hz, between.biased)
                if isinstance(unit, Downconverter)
                else LOOSE_END(hz)
            )
        elif isinstance(between, Part):
            size = self._figure(f"{between.kind} reflection", _PART_REFLECTION[between.kind])
            reflected = self._wave(between.name + between.kind, hz, size, 1e-9, 0.3) + mating.f_reflection
            passed = 10 ** (-(between.loss_db(hz) + mating.f_db) / 20) * np.exp(-1j * math.tau * hz * 0.4e-9)
        elif between == "through":
            reflected, passed = self._wave("second port", hz, 0.01, 6e-9), np.ones(len(hz), complex)
        else:
            reflected = self._network.standards[between](hz)
        if parameter == "S11":
            return self._behind("test cable", hz, loss_db, reflected * ratio(-mating.n_db))
        both = 10 ** (-(2 * loss_db + mating.n_db) / 20)
        return np.asarray(passed * self._wave("test cables", hz, both, 10e-9, 0.03))

    def _behind(self, name: str, hz: Hertz, loss_db: Hertz, reflection: Waves) -> Waves:
        """A reflection through a path's directivity, tracking and source match."""
        directivity = self._wave(f"{name} directivity", hz, self._figure("raw directivity", 0.05), 4e-9, 0.4)
        tracking = self._wave(f"{name} tracking", hz, 10 ** (-2 * loss_db / 20), 14e-9)
        match = self._wave(f"{name} match", hz, self._figure("raw source match", 0.08), 3e-9, 0.4)
        return directivity + tracking * reflection / (1 - match * reflection)

    def _wave(self, name: str, hz: Hertz, size: float | Hertz, delay_s: float, swell: float = 0.0) -> Waves:
        phase, length, swell_phase = self._draws(name)
        sizes = size * (1 + swell * np.sin(math.tau * (hz / 470e6 + swell_phase)))
        return np.asarray(sizes * np.exp(1j * math.tau * (phase - hz * delay_s * (0.8 + 0.4 * length))))
