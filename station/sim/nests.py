"""A nest: what is between its two cables, and the DC on the output one."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from station.settings.fixture_parts import Nest as NestSettings
from station.sim.cabling import Cabling, Part
from station.sim.downconverter import Downconverter
from station.sim.matings import Mating
from station.sim.model import Model
from station.sim.relays import RELAY_S, settling_s
from station.sim.timeline import Timeline
from station.sim.units import Unit

Occupant = Downconverter | str  # a unit, or one of the attachments

_LOWEST_V = 12.0  # below this the unit's regulator drops out
_SHORT_OHM = 0.5
_INRUSH_S = 0.05
_BOUNCE_S = 0.020
_ATTACHMENT_OHM = {"short": _SHORT_OHM, "load": 75.0, "through": 50.0}


class Supply(NamedTuple):
    volts: float = 0.0
    limit_a: float = 0.0


class Draw(NamedTuple):
    volts: float
    amps: float
    limiting: bool


class Nest:
    def __init__(self, name: str, settings: NestSettings, cabling: Cabling, model: Model) -> None:
        self.name = name
        self.settings = settings
        self.closed = False
        self.lid_contact = Timeline(False)
        self.mating = Timeline(Mating())
        self.relay_s = settling_s(model, "DC relay", RELAY_S, settings.power.settle_s)
        self.drift_db = 0.0
        self.dismantled = False  # its inserter or its pad is on the network analyzer
        self.supply = Timeline(Supply())
        self.relay = Timeline(False)
        self.occupant = Timeline[Occupant]("nothing")
        self._fed = Timeline(False)  # whether the supply, as set, would run the occupant
        self._supplied = Timeline(False)
        self._inrush_s = model.figure("inrush time", _INRUSH_S) if model.has("cold") else 0.0
        self._inrush = 1 + model.figure("inrush", 1.0)
        path = cabling.path(f"{name}.output", "analyzer")
        self.parts: dict[str, Part] = {}  # in order from the unit
        for part in path.parts if path else ():
            if part.kind in ("inserter", "pad"):
                self.parts.setdefault(part.kind, part)

    def refresh(self, now: float) -> None:
        """After a change of the supply or the occupant."""
        occupant = self.occupant.final
        sound = isinstance(occupant, Downconverter) and occupant.unit.defect not in ("dead", "short", "open")
        volts = _drawn(self.supply.final, occupant).volts
        self._fed.set(sound and volts >= _LOWEST_V and self._reaches_the_cable, now)
        self._supplied.set(self.supply.final.volts > 0, now)

    def live(self, at: float) -> bool:
        """Whether the inserter has DC."""
        return self.relay.at(at) and self._supplied.at(at) and "inserter" in self.parts

    def running_s(self, at: float) -> float | None:
        return at - self.started(at) if self.relay.at(at) and self._fed.at(at) else None

    def started(self, at: float) -> float:
        """Of a unit that is running."""
        return max(self.relay.since(at), self._fed.since(at), self.occupant.since(at))

    def slow_lock_at(self, at: float) -> float | None:
        """When the unit that is running locks, or has locked, if it is slow to."""
        unit = self.occupant.at(at)
        if isinstance(unit, Downconverter) and unit.unit.locks_slowly and self.running_s(at) is not None:
            return self.started(at) + unit.lock_s
        return None

    def runs(self, unit: Unit, before: float) -> list[tuple[float, float]]:
        """The start and the end of each spell that this unit has run here."""
        switched = {at for each in (self.relay, self._fed) for at, _ in each.changes()}
        spells = []
        for (placed, occupant), (taken, _) in pairwise([*self.occupant.changes(), (before, "")]):
            if isinstance(occupant, Downconverter) and occupant.unit == unit and placed < before:
                last = min(taken, before)
                moments = sorted({placed, last, *(at for at in switched if placed < at < last)})
                spells += [spell for spell in pairwise(moments) if self.running_s(spell[0]) is not None]
        return spells

    def draw(self, at: float) -> Draw:
        supply = self.supply.at(at)
        if not self.live(at) or self.dismantled:
            return Draw(supply.volts, 0.0, False)
        powered_s = at - max(each.since(at) for each in (self.relay, self._supplied, self.occupant))
        occupant = self.occupant.at(at) if self._reaches_the_cable else "load"
        return _drawn(supply, occupant, self._inrush if powered_s < self._inrush_s else 1.0)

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


def bounces_s(rng: np.random.Generator, model: Model) -> list[float]:
    """After a lid first touches: when its contact opens, and closes again, by turns."""
    last_s = model.figure("lid bounce", _BOUNCE_S) * rng.uniform(0.25, 1)
    return [*sorted(rng.uniform(0, last_s, 2 * rng.integers(4) + 1).tolist()), last_s]


def _drawn(supply: Supply, occupant: Occupant, surge: float = 1.0) -> Draw:
    volts, limit_a = supply
    if isinstance(occupant, str):
        ohm = _ATTACHMENT_OHM.get(occupant, math.inf)
    elif occupant.unit.defect == "short":
        ohm = _SHORT_OHM
    elif occupant.unit.defect == "open" or not occupant.unit.supply_current:
        ohm = math.inf
    else:  # a constant current, and a resistance once its regulator has dropped out
        amps = surge * occupant.unit.supply_current / 1e3
        if volts >= _LOWEST_V and amps <= limit_a:
            return Draw(volts, amps, False)
        ohm = _LOWEST_V / amps
    return Draw(limit_a * ohm, limit_a, True) if volts / ohm > limit_a else Draw(volts, volts / ohm, False)
