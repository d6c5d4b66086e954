"""A nest: what is between its two cables, and the DC on the output one."""

import math
from typing import NamedTuple

from station.settings.fixture import Nest as NestSettings
from station.sim.cabling import Cabling, Part
from station.sim.downconverter import Downconverter
from station.sim.timeline import Timeline

Occupant = Downconverter | str  # a unit, or one of the attachments

_LOWEST_V = 12.0  # below this the unit's regulator drops out
_SHORT_OHM = 0.5
_ATTACHMENT_OHM = {"short": _SHORT_OHM, "load": 75.0, "through": 50.0}


class Supply(NamedTuple):
    volts: float = 0.0
    limit_a: float = 0.0


class Draw(NamedTuple):
    volts: float
    amps: float
    limiting: bool


class Nest:
    def __init__(self, name: str, settings: NestSettings, cabling: Cabling) -> None:
        self.name = name
        self.settings = settings
        self.closed = False
        self.drift_db = 0.0
        self.dismantled = False  # its inserter or its pad is on the network analyzer
        self.supply = Supply()
        self.relay = Timeline(False)
        self.occupant = Timeline[Occupant]("nothing")
        self._fed = Timeline(False)  # whether the supply, as set, would run the occupant
        path = cabling.path(f"{name}.output", "analyzer")
        self.parts: dict[str, Part] = {}  # in order from the unit
        for part in path.parts if path else ():
            if part.kind in ("inserter", "pad"):
                self.parts.setdefault(part.kind, part)

    def refresh(self, now: float) -> None:
        """After a change of the supply or the occupant."""
        occupant = self.occupant.final
        sound = isinstance(occupant, Downconverter) and occupant.unit.defect not in ("dead", "short", "open")
        self._fed.set(sound and self._drawn(occupant).volts >= _LOWEST_V and self._reaches_the_cable, now)

    def live(self, at: float) -> bool:
        """Whether the inserter has DC."""
        return self.relay.at(at) and self.supply.volts > 0 and "inserter" in self.parts

    def running_s(self, at: float) -> float | None:
        if not (self.relay.at(at) and self._fed.at(at)):
            return None
        return at - max(self.relay.since(at), self._fed.since(at), self.occupant.since(at))

    def draw(self, now: float) -> Draw:
        if not self.live(now) or self.dismantled:
            return Draw(self.supply.volts, 0.0, False)
        return self._drawn(self.occupant.final if self._reaches_the_cable else "load")

    def dc_victim(self, at: float) -> str | None:
        """What the DC is reaching that cannot take it."""
        if not self.live(at):
            return None
        if self.dismantled:
            return "the network analyzer"
        if not self._reaches_the_cable:
            return "the pad"
        occupant = self.occupant.at(at)
        return f"the {occupant}" if occupant in ("open", "short", "load", "through") else None

    @property
    def _reaches_the_cable(self) -> bool:
        return next(iter(self.parts), None) == "inserter" and not self.dismantled

    def _drawn(self, occupant: Occupant) -> Draw:
        volts, limit_a = self.supply
        if isinstance(occupant, str):
            ohm = _ATTACHMENT_OHM.get(occupant, math.inf)
        elif occupant.unit.defect == "short":
            ohm = _SHORT_OHM
        elif occupant.unit.defect == "open" or not occupant.unit.supply_current:
            ohm = math.inf
        else:  # a constant current, and a resistance once its regulator has dropped out
            amps = occupant.unit.supply_current / 1e3
            if volts >= _LOWEST_V and amps <= limit_a:
                return Draw(volts, amps, False)
            ohm = _LOWEST_V / amps
        return (
            Draw(limit_a * ohm, limit_a, True) if volts / ohm > limit_a else Draw(volts, volts / ohm, False)
        )
