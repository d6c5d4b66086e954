"""What the proof holds against physics, and what would explain a miss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

from station.standard.words import Words

# A bench whose errors are as large as its budget states misses a check once in a hundred.
_SIGMAS = NormalDist().inv_cdf(0.995)
_BY_CHANCE = 1.5  # tolerances: it misses one by more once in ten thousand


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

    @property
    def is_gross(self) -> bool:
        return abs(self.found - self.expected) > _BY_CHANCE * self.tolerance


@dataclass(frozen=True)
class Unchecked:
    what: Words
    why: Words


Finding = Checked | Unchecked


def may_be_chance(findings: Sequence[Finding]) -> bool:
    missed = [each for each in findings if isinstance(each, Checked) and not each.holds]
    return bool(missed) and not any(each.is_gross for each in missed)


def pooled(first: Sequence[Finding], second: Sequence[Finding]) -> list[Finding]:
    """The mean of two tries, against the tolerance of one. An error that comes back still misses."""
    again = {str(each.what): each for each in second if isinstance(each, Checked)}

    def mean(one: Finding) -> Finding:
        if not (isinstance(one, Checked) and (other := again.get(str(one.what)))):
            return one
        found = (one.found + one.expected + other.found - other.expected) / 2
        return replace(one, found=found, causes=one.causes or other.causes)

    return list(map(mean, first))
