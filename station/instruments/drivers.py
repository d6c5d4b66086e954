"""The table of drivers, and the way from an address to a ready instrument."""

import re

from station.instruments.analyzers.keysight_x import KeysightX
from station.instruments.analyzers.rs_fsv import RsFsv
from station.instruments.analyzers.siglent_ssa import SiglentSsa
from station.instruments.channel import Channel
from station.instruments.driver import Count, Driver
from station.instruments.generators.keysight_mxg import KeysightMxg
from station.instruments.generators.rs_smb import RsSmb
from station.instruments.generators.siglent_ssg import SiglentSsg
from station.instruments.link import Link
from station.instruments.meters.keysight_epm import KeysightEpm
from station.instruments.meters.rs_nrp import RsNrp
from station.instruments.network.copper_mountain import CopperMountain
from station.instruments.network.keysight_ena import KeysightEna
from station.instruments.noise.keysight_nfa import KeysightNfa
from station.instruments.roles import Identity, Instrument, InstrumentFault
from station.instruments.supplies.keysight_e36300 import KeysightE36300
from station.instruments.supplies.rigol_dp800 import RigolDp800
from station.instruments.transcript import Transcript
from station.settings.station import InstrumentSettings, Role

DRIVERS: tuple[type[Driver], ...] = (
    KeysightMxg,
    RsSmb,
    SiglentSsg,
    KeysightX,
    RsFsv,
    SiglentSsa,
    KeysightEpm,
    RsNrp,
    RigolDp800,
    KeysightE36300,
    KeysightEna,
    CopperMountain,
    KeysightNfa,
)


def connect(
    role: Role, settings: InstrumentSettings, transcript: Transcript | None = None, count: Count | None = None
) -> Instrument:
    """The instrument, in a known and safe state. It follows the protocol of its role."""
    channel = Channel(role, settings, transcript)
    with channel:
        link = Link(channel)
        identity = link.identify()
        return _choose(role, settings, identity)(link, identity, settings, count)


def _choose(role: Role, settings: InstrumentSettings, identity: Identity) -> type[Driver]:
    suited = {driver.name: driver for driver in DRIVERS if role in driver.roles}
    names = ", ".join(suited)
    if settings.driver is not None and settings.driver not in suited:
        raise InstrumentFault(
            'it has no driver "{driver}". In station.toml, name one of {names}, or none.',
            driver=settings.driver,
            names=names,
        )
    known = next(
        (driver for driver in DRIVERS if re.match(driver.models, identity.model, re.IGNORECASE)), None
    )
    if known and role not in known.roles:  # even under a named driver, whose preset could do it harm
        raise InstrumentFault(
            "the {model} at {address} is another kind of instrument. Mend the address in station.toml. "
            "The drivers for this role are {names}.",
            model=identity.model,
            address=settings.address,
            names=names,
        )
    if settings.driver is not None:
        return suited[settings.driver]
    if known is None:
        raise InstrumentFault(
            "no driver knows the {maker} {model} at {address}. If it takes the commands of one of {names}, "
            'name that with driver = "..." in station.toml.',
            maker=identity.maker,
            model=identity.model,
            address=settings.address,
            names=names,
        )
    return known
