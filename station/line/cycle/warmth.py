"""When each of the latest units had power, since one that is tested again is no longer cold."""

from collections import deque

from station.measuring.bench import Spell

_KEPT_SPELLS = 1000  # far more than a unit takes to cool


class Warmth:
    """It goes by the run's clock, and is lost at a restart."""

    def __init__(self) -> None:
        self._spells: deque[tuple[str, Spell]] = deque(maxlen=_KEPT_SPELLS)

    def add(self, serial: str, spell: Spell) -> None:
        self._spells.append((serial, spell))

    def spells_of(self, serial: str) -> list[Spell]:
        return [spell for whose, spell in self._spells.copy() if whose == serial]
