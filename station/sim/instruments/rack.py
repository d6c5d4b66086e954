"""The bench's instruments, each served on the loopback port of its address."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from station.settings.station import InstrumentSettings, Role
from station.sim.instruments import ena, generators, keysight_epm, meters, noise, supply_families
from station.sim.instruments.faults import FAULTS, QUIRKS
from station.sim.instruments.instrument import Instrument
from station.sim.instruments.keysight_mxg import KeysightMxg
from station.sim.instruments.keysight_x import KeysightX
from station.sim.instruments.librevna import LibreVna
from station.sim.instruments.port import Port
from station.sim.instruments.rigol_dsa800 import RigolDsa800
from station.sim.instruments.rs_fsv import RsFsv
from station.sim.instruments.rs_smb import RsSmb
from station.sim.instruments.siglent_ssa import SiglentSsa
from station.sim.world import World

__all__ = ["FAMILIES", "FAULTS", "Rack", "count_start"]

_GENERATORS = (KeysightMxg, RsSmb, generators.SiglentSsg)
_MODELS: dict[str, tuple[type[Instrument], ...]] = {
    "generator_1": _GENERATORS,
    "generator_2": _GENERATORS,
    "analyzer": (KeysightX, RsFsv, SiglentSsa, RigolDsa800),
    "power_meter": (keysight_epm.KeysightEpm, meters.RsNrp),
    "supply": (supply_families.RigolDp800, supply_families.KeysightE36300),
    "network_analyzer": (ena.KeysightEna, ena.CopperMountain, LibreVna),
    "noise_analyzer": (noise.KeysightNfa,),
}
FAMILIES = {role: tuple(model.family for model in models) for role, models in _MODELS.items()}
_VARIANTS = {"power_meter": (keysight_epm.KeysightE4418b,)}  # other models that a family's driver serves


@dataclass(eq=False)
class _Countdown:
    messages: int
    role: str | None
    action: Callable[[Port], object]
    is_fault: bool


class Rack:
    def __init__(
        self,
        world: World,
        instruments: Mapping[Role, InstrumentSettings],
        families: Mapping[str, str],
        earlier_starts: int = 0,
    ) -> None:
        self._clock = world.clock
        self._countdowns: list[_Countdown] = []
        self._ports: dict[str, Port] = {}
        for name in families:
            _require("role", name, tuple(FAMILIES))
        for role, settings in instruments.items():
            family = families.get(role) or settings.driver or FAMILIES[role][0]
            models = {model.family: model for model in (*_MODELS[role], *_VARIANTS.get(role, ()))}
            _require(f"family of {role}", family, tuple(models))
            instrument = models[family](role, settings, world)
            instrument.day = (earlier_starts, 0)
            self._ports[role] = Port(instrument, _port_number(role, settings.address), self._count)
        for port in self._ports.values():
            world.watch(port.instrument.inspect)

    @property
    def ports(self) -> list[Port]:
        return list(self._ports.values())

    async def start(self) -> None:
        try:
            for port in self._ports.values():
                await port.open()
        except OSError:
            self.stop()
            raise

    def stop(self) -> None:
        for port in self._ports.values():
            port.close()

    def inject(self, fault: str, role: str | None = None, after_messages: int = 0) -> None:
        """It strikes as the last of so many messages arrives; without a role, where that one arrives."""
        _require("fault", fault, (*FAULTS, *QUIRKS))
        if fault in QUIRKS:
            prone = [name for name, port in self._ports.items() if fault in port.instrument.quirks]
            if not prone or role not in (None, *prone):
                raise ValueError(
                    f"The simulated {role or 'bench'} cannot have {fault}. Choose another family."
                )
            role = prone[0]
        if role is not None:
            suited = [
                name for name in self._ports if fault != "mute_generator" or name.startswith("generator")
            ]
            _require(f"instrument for {fault}", role, tuple(suited))
        if role is not None and after_messages <= 0:
            self._strike(fault, self._ports[role])
        else:
            self._countdowns.append(
                _Countdown(after_messages, role, lambda port: self._strike(fault, port), True)
            )

    def clear_faults(self) -> None:
        self._countdowns = [countdown for countdown in self._countdowns if not countdown.is_fault]
        for port in self._ports.values():
            instrument = port.instrument
            if port.suffers("unplug"):
                port.drop_connections()
            port.faults.clear()
            instrument.spoils_a_reading = False
            instrument.suffering.clear()
            if isinstance(instrument, generators.Generator) and instrument.muted:
                instrument.muted = False
                instrument.emit()
            if instrument.swapped:
                instrument.swapped = False
                port.power_cycle()

    def after_messages(self, count: int, callback: Callable[[], object]) -> None:
        if count <= 0:
            callback()
        else:
            self._countdowns.append(_Countdown(count, None, lambda _: callback(), False))

    def state(self) -> dict[str, dict[str, Any]]:
        return {
            role: {
                "family": port.instrument.family,
                "serial": port.instrument.serial,
                "port": port.number,
                "messages": port.messages,
                "connections": len(port.connections),
                "faults": [fault for fault in port.faults if port.suffers(fault)]
                + sorted(port.instrument.suffering),
                "errors": [error.code for error in port.instrument.errors],
                **port.instrument.state(),
            }
            for role, port in self._ports.items()
        }

    def _count(self, port: Port) -> None:
        for countdown in list(self._countdowns):
            if countdown.role in (None, port.instrument.role):
                countdown.messages -= 1
                if countdown.messages <= 0 and countdown in self._countdowns:
                    self._countdowns.remove(countdown)
                    countdown.action(port)

    def _strike(self, fault: str, port: Port) -> None:
        if fault == "mute_generator" and not isinstance(port.instrument, generators.Generator):
            port = self._ports["generator_1"]
        instrument = port.instrument
        if fault in QUIRKS:
            instrument.suffering.add(fault)
            return
        if fault == "sentinel":
            instrument.spoils_a_reading = True
            return
        spells = {"reboot": 1 / 3, "unplug": 1, "silent": 1, "slow": 1}
        port.faults[fault] = self._clock.now() + port.spell_s * spells.get(fault, math.inf)
        if fault in ("reboot", "swapped"):
            instrument.swapped |= fault == "swapped"
            port.power_cycle()
        elif fault == "unplug":  # what was connected has lost messages, and does not recover
            for connection in port.connections.values():
                self._clock.at(port.faults[fault], connection.drop)
        elif fault == "mute_generator" and isinstance(instrument, generators.Generator):
            instrument.muted = True
            instrument.emit()


def count_start(folder: Path, world: World) -> int:
    """How often this folder's bench has been started before. Its analyzer has drifted since."""
    if not world.model.has("instruments"):
        return 0
    with (folder / "bench.starts").open("ab") as tally:
        earlier = tally.tell()
        tally.write(b"|")
    return earlier


def _require(what: str, name: str, names: tuple[str, ...]) -> None:
    if name not in names:
        raise ValueError(f'The simulated bench has no {what} named "{name}". Choose from {", ".join(names)}.')


def _port_number(role: str, address: str) -> int:
    match = re.fullmatch(r"TCPIP[0-9]*::[^:]+::([0-9]+)::SOCKET", address, re.IGNORECASE)
    if not match:
        raise ValueError(
            f"The simulated {role} cannot be served at {address}. "
            "In station.toml, give it an address like TCPIP::127.0.0.1::5025::SOCKET."
        )
    return int(match[1])
