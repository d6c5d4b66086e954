"""A value through time: its recent past, and the changes already on their way."""

import math
from collections import deque
from typing import Generic, TypeVar

Value = TypeVar("Value")

_CHANGES_KEPT = 256


class Timeline(Generic[Value]):
    def __init__(self, value: Value) -> None:
        self._changes = deque([(-math.inf, value)], maxlen=_CHANGES_KEPT)

    @property
    def final(self) -> Value:
        return self._changes[-1][1]

    def set(self, value: Value, at: float) -> None:
        """Overtakes whatever was to happen after `at`."""
        while len(self._changes) > 1 and self._changes[-1][0] > at:
            self._changes.pop()
        if value != self.final:
            self._changes.append((at, value))

    def at(self, moment: float) -> Value:
        return self._change_before(moment)[1]

    def since(self, moment: float) -> float:
        """When it took the value that it has at `moment`."""
        return self._change_before(moment)[0]

    def changes(self) -> list[tuple[float, Value]]:
        return list(self._changes)

    def _change_before(self, moment: float) -> tuple[float, Value]:
        for change in reversed(self._changes):
            if change[0] <= moment:
                return change
        return self._changes[0]
