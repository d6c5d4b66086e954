"""Reciprocal two-ports, and their cascade. Each function takes one frequency's values or arrays of them."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from station.sim.hidden_errors import Curve

_STEP_HZ = 1e6  # a fifth of a radian on the longest round trip
_BLOCK_STEPS = 128


class TwoPort(NamedTuple):
    s11: Any
    s21: Any
    s22: Any

    def then(self, other: "TwoPort") -> "TwoPort":
        echoes = 1 / (1 - self.s22 * other.s11)
        return TwoPort(
            self.s11 + self.s21**2 * other.s11 * echoes,
            self.s21 * other.s21 * echoes,
            other.s22 + other.s21**2 * self.s22 * echoes,
        )

    def turned(self) -> "TwoPort":
        return TwoPort(self.s22, self.s21, self.s11)

    def ended(self, reflection: Any) -> tuple[Any, Any]:
        """With this on port 2: port 1's reflection, and the share of its incident power that arrives."""
        wave = self.s21 / (1 - self.s22 * reflection)
        return self.s11 + self.s21 * wave * reflection, abs(wave) ** 2


Element = Callable[[Any], TwoPort]  # of hertz


@dataclass(frozen=True)
class Reflection:
    """Of a constant size, and a phase that turns with frequency."""

    size: float
    phase: float = 0.0
    delay_s: float = 0.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, size: float, longest_s: float = 0.5e-9) -> "Reflection":
        return cls(size, rng.uniform(0, math.tau), longest_s * rng.uniform(0.2, 1))

    def __call__(self, hz: Any) -> Any:
        angle = self.phase - math.tau * hz * self.delay_s
        return self.size * np.exp(1j * angle) if isinstance(hz, np.ndarray) else cmath.rect(self.size, angle)


class Cascade:
    """Elements in a row. Single frequencies are read from a table, which is filled where it is used."""

    def __init__(self, elements: Sequence[Element], extra_db: Curve) -> None:
        self._elements, self._extra_db = elements, extra_db
        self._block = cache(self._tabulate)

    def __call__(self, hz: Any) -> Sequence[Any]:
        """S11, S22, S21², and the share of power that passes between matched ports."""
        if isinstance(hz, np.ndarray):
            whole = reduce(TwoPort.then, (element(hz) for element in self._elements))
            return whole.s11, whole.s22, whole.s21**2, abs(whole.s21) ** 2 * 10 ** (-self._extra_db(hz) / 10)
        steps, part = divmod(hz / _STEP_HZ, 1)
        block, step = divmod(int(steps), _BLOCK_STEPS)
        s11, s22, loop, passed, d_s11, d_s22, d_loop, d_passed = self._block(block)[step]
        return s11 + part * d_s11, s22 + part * d_s22, loop + part * d_loop, passed + part * d_passed

    def gain(self, hz: float, source: complex, load: complex) -> float:
        """The power incident on the load, over what the source would give a matched one."""
        s11, s22, loop, passed = self(hz)
        return float(passed / abs((1 - s11 * source) * (1 - s22 * load) - loop * source * load) ** 2)

    def reflection(self, hz: Any, load: Any) -> Any:
        s11, s22, loop, _ = self(hz)
        return s11 + loop * load / (1 - s22 * load)

    def _tabulate(self, block: int) -> list[tuple[Any, ...]]:
        hz = (block * _BLOCK_STEPS + np.arange(_BLOCK_STEPS + 1)) * _STEP_HZ
        columns = [np.broadcast_to(column, hz.shape) for column in self(hz)]
        columns = [column[:-1] for column in columns] + [np.diff(column) for column in columns]
        return list(zip(*(column.tolist() for column in columns), strict=True))


def reflection_of(vswr: float) -> float:
    return (vswr - 1) / (vswr + 1)


def amplitude(loss_db: Any) -> Any:
    return 10 ** (-loss_db / 20)


def discontinuity(reflection: Any, passed: Any) -> TwoPort:
    """One reflection in a part of little loss, whose two ports' phases are bound by conservation of power."""
    return TwoPort(reflection, passed, -reflection.conjugate() * passed / passed.conjugate())
