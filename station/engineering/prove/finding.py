"""What the proof holds against physics, and what would explain a miss."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

from station.standard.words import Words

# A bench whose errors are as large as its budget states misses a check once in a hundred.
_SIGMAS = NormalDist().inv_cdf(0.995)


@dataclass(frozen=True)
class Checked:
    what: Words
    expected: float
    found: float
    sigma: float  # of their difference, from the stated uncertainties
    unit: str
    causes: Sequence[Words]  # the likeliest first

    @property
    def tolerance(self) -> float:
        return _SIGMAS * self.sigma

    @property
    def holds(self) -> bool:
        return abs(self.found - self.expected) <= self.tolerance


@dataclass(frozen=True)
class Unchecked:
    what: Words
    why: Words


Finding = Checked | Unchecked
