"""A coaxial switch, as its coils drive it."""

from typing import NamedTuple

import numpy as np

from station.settings.fixture_parts import Switch
from station.sim.model import Model
from station.sim.timeline import Timeline

RELAY_S = 0.020  # whatever the fixture file claims
_SHORTEST_PULSE_S = 0.010
_REPEATABILITY_DB, _FACTORY_REPEATABILITY_DB = 0.01, 0.03


class Contact(NamedTuple):
    position: str | None  # None: between contacts
    extra_db: float = 0.0


def settling_s(model: Model, name: str, nominal_s: float, configured_s: float) -> float:
    """The fixture file states a fact of the part, so a moved time stays within it."""
    return min(model.figure(name, nominal_s), max(nominal_s, configured_s))


class Relay:
    def __init__(self, switch: Switch, rng: np.random.Generator, model: Model) -> None:
        self.settling_s = settling_s(model, "coaxial relay", RELAY_S, switch.settle_s)
        sigma_db = _FACTORY_REPEATABILITY_DB if model.has("mismatch") else _REPEATABILITY_DB
        self._sigma_db = model.figure("relay repeatability", sigma_db)
        self.switch = switch
        self.stuck = False
        self._latching = switch.drive == "latching"
        self._positions = {tuple(map(bool, code)): name for name, code in switch.positions.items()}
        at_rest = self._positions.get((False,) * len(switch.pins))
        # A latching switch is wherever it was last left.
        self.sent = str(rng.choice(list(switch.positions))) if self._latching else at_rest
        self.contact = Timeline(Contact(self.sent))
        self._pulse: tuple[float, Contact] | None = None  # when it began, and where the switch was

    def drive(self, coils: tuple[bool, ...], now: float) -> None:
        if not self._latching:
            self.sent = self._positions.get(coils)
        elif coils in self._positions:
            self.sent = self._positions[coils]
            self._pulse = (now, self.contact.final)
        elif self._pulse:
            (began, before), self._pulse = self._pulse, None
            if now - began < _SHORTEST_PULSE_S:
                self.contact.set(before, now)

    @property
    def pulled(self) -> bool:
        """Whether its coils are drawing it away from where it is."""
        return self.sent != self.contact.final.position and (not self._latching or self._pulse is not None)

    def move(self, now: float, settled: float, rng: np.random.Generator) -> None:
        self.contact.set(Contact(None), now)
        self.contact.set(Contact(self.sent, rng.normal(0, self._sigma_db)), settled)

    def where_sent(self, now: float) -> bool:
        return self.sent is not None and self.contact.at(now).position == self.sent
