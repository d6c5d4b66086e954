"""The whole bench at one moment, and the signal that this puts on any port."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from station.sim.cabling import Cabling, Path
from station.sim.downconverter import Downconverter
from station.sim.hidden import Hidden
from station.sim.model import Model
from station.sim.nests import Occupant
from station.sim.relays import Contact
from station.sim.signals import AMBIENT_K, Signal, Tone, ratio

THROUGH_DB = 0.177  # what a step from 50 to 75 Ω reflects. The plain reference bench has none
_FAINTEST_MW = ratio(-190)


@dataclass(frozen=True)
class NestScene:
    name: str
    occupant: Occupant
    lo_hz: float | None  # None: no unit is running
    converting: bool  # False while an intermittent unit has dropped out
    output_cable_db: float  # beyond the loss it was built with
    live: bool  # the inserter has DC


@dataclass(frozen=True)
class Scene:
    contacts: tuple[Contact, ...]
    sources: tuple[tuple[str, tuple[Tone, ...]], ...]
    noise_source_on: bool
    nests: tuple[NestScene, ...]


def _ambient(hz: float) -> float:
    return AMBIENT_K


class Propagation:
    def __init__(self, cabling: Cabling, switches: list[str], hidden: Hidden, model: Model) -> None:
        self._through_db = THROUGH_DB if model.sections else 0.0
        self._cabling = cabling
        self._switches = switches
        self._enr_shape = hidden.smooth("ENR", 0.4)
        self.signal = lru_cache(64)(self._signal)

    def enr_db(self, hz: float) -> float:
        return float(15.0 + self._enr_shape(hz / 8))

    def path(self, scene: Scene, source: str, sink: str) -> tuple[Path, float] | None:
        """With the loss that the relays' latest moves have added to it."""
        path = self._cabling.path(source, sink, tuple(contact.position for contact in scene.contacts))
        if path is None:
            return None
        passed = {part.name for part in path.parts if part.kind == "contact"}
        contacts = zip(self._switches, scene.contacts, strict=True)
        return path, sum(contact.extra_db for name, contact in contacts if name in passed)

    def _signal(self, scene: Scene, sink: str) -> Signal:
        if sink == "power_meter":
            sink = next((f"{nest.name}.input" for nest in scene.nests if nest.occupant == "sensor"), sink)
        tones: list[Tone] = []
        noises: list[tuple[Callable[[float], float], Callable[[float], float]]] = []
        for source, signal, cable_db in self._sources(scene, sink):
            if found := self.path(scene, source, sink):
                gain = _gain(found[0], found[1] + cable_db)
                for tone in signal.tones:
                    if (mw := tone.mw * gain(tone.frequency_hz)) > _FAINTEST_MW:
                        tones.append(Tone(tone.frequency_hz, mw, tone.skirt))
                if signal.noise_k is not _ambient and found[0].open_contacts < 2:
                    noises.append((signal.noise_k, gain))

        def noise_k(hz: float) -> float:
            """What a lossy path takes from a source's noise, it makes up with its own."""
            return AMBIENT_K + sum((source_k(hz) - AMBIENT_K) * gain(hz) for source_k, gain in noises)

        return Signal(tuple(tones), noise_k)

    def _sources(self, scene: Scene, sink: str) -> Iterator[tuple[str, Signal, float]]:
        for role, tones in scene.sources:
            if tones:
                yield role, Signal(tones, _ambient), 0.0
        if scene.noise_source_on:
            yield "noise_source", Signal((), lambda hz: 290 * (1 + ratio(self.enr_db(hz)))), 0.0
        if any(sink == f"{nest.name}.input" for nest in scene.nests):
            return  # what one nest sends back to an input is behind open contacts, and far out of band
        for nest in scene.nests:
            inlet, outlet = f"{nest.name}.input", f"{nest.name}.output"
            if nest.occupant == "through":
                yield outlet, self.signal(scene, inlet), nest.output_cable_db + self._through_db
            elif isinstance(nest.occupant, Downconverter) and nest.lo_hz is not None:
                yield inlet, Signal(nest.occupant.leakage("input", nest.lo_hz), _ambient), 0.0
                if nest.converting:
                    yield (
                        outlet,
                        nest.occupant.output(self.signal(scene, inlet), nest.lo_hz),
                        nest.output_cable_db,
                    )


def _gain(path: Path, extra_db: float) -> Callable[[float], float]:
    return lambda hz: ratio(-path.loss_db(abs(hz)) - extra_db)
