"""What a pair of connectors adds, each time that it is done up."""

from typing import NamedTuple

import numpy as np

from station.sim.model import Model
from station.sim.twoports import TwoPort, amplitude, discontinuity

_N_SIGMA_DB, _F_SIGMA_DB = 0.03, 0.08
_F_REFLECTION_SIGMA = 0.01  # of its real and of its imaginary part


class Mating(NamedTuple):
    n_db: float = 0.0
    f_db: float = 0.0
    f_reflection: complex = 0j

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
        return TwoPort(0, amplitude(self.n_db), 0)

    @property
    def f(self) -> TwoPort:
        return discontinuity(self.f_reflection, amplitude(self.f_db))
