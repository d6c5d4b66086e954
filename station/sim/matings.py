"""What a pair of connectors adds each time that it is done up, with any part that is put between them."""

from typing import NamedTuple

import numpy as np

from station.sim.model import Model
from station.sim.twoports import TwoPort, amplitude, discontinuity

_N_SIGMA_DB, _F_SIGMA_DB = 0.03, 0.08
_F_REFLECTION_SIGMA = 0.01  # of its real and of its imaginary part

DIRECT = TwoPort(0, 1, 0)


class Mating(NamedTuple):
    n_db: float = 0.0
    f_db: float = 0.0
    f_reflection: complex = 0j
    on_input: TwoPort = DIRECT  # each has its port 1 on the fixture's cable
    on_output: TwoPort = DIRECT
    on_noise_source: bool = False  # that is screwed onto the input, and the fixture's cable is off

    @classmethod
    def drawn(cls, rng: np.random.Generator, model: Model) -> "Mating":
        n_loss, f_loss, real, imaginary = rng.normal(0, 1, 4).tolist()
        return cls(
            n_loss * model.figure("N mating", _N_SIGMA_DB),
            f_loss * model.figure("F mating", _F_SIGMA_DB),
            complex(real, imaginary) * model.figure("F mating's reflection", _F_REFLECTION_SIGMA),
        )

    @property
    def n(self) -> TwoPort:
        return TwoPort(0, amplitude(self.n_db), 0).then(self.on_input)

    @property
    def f(self) -> TwoPort:
        return discontinuity(self.f_reflection, amplitude(self.f_db)).then(self.on_output)
