"""The drivers, shipped and installed, and the way from an address to a ready instrument."""

import re
from collections.abc import Iterator
from functools import cache, partial

from station.background import begin
from station.clock import REAL_TIME, Clock
from station.installed import Offer, Unfit, installed, shipped
from station.instruments.analyzers.keysight_x import KeysightX
from station.instruments.analyzers.rigol_dsa800 import RigolDsa800
from station.instruments.analyzers.rs_fsv import RsFsv
from station.instruments.analyzers.siglent_ssa import SiglentSsa
from station.instruments.channel import Channel
from station.instruments.driver import Count, Driver
from station.instruments.generators.keysight_mxg import KeysightMxg
from station.instruments.generators.rs_smb import RsSmb
from station.instruments.generators.siglent_ssg import SiglentSsg
from station.instruments.guard import CONNECTING_S, Guard, checked_driver
from station.instruments.meters.keysight_epm import KeysightEpm
from station.instruments.meters.rs_nrp import RsNrp
from station.instruments.network.copper_mountain import CopperMountain
from station.instruments.network.keysight_ena import KeysightEna
from station.instruments.network.librevna import LibreVna
from station.instruments.noise.keysight_nfa import KeysightNfa
from station.instruments.roles import Identity, Instrument, InstrumentFault
from station.instruments.scpi_link import Link
from station.instruments.supplies.keysight_e36300 import KeysightE36300
from station.instruments.supplies.rigol_dp800 import RigolDp800
from station.settings.station import InstrumentSettings, Role
from station.standard.words import say

DRIVERS: tuple[type[Driver], ...] = (
    KeysightMxg,
    RsSmb,
    SiglentSsg,
    KeysightX,
    RsFsv,
    SiglentSsa,
    RigolDsa800,
    KeysightEpm,
    RsNrp,
    RigolDp800,
    KeysightE36300,
    KeysightEna,
    CopperMountain,
    LibreVna,
    KeysightNfa,
)


GROUP = "station.drivers"

DriverOffer = Offer[type[Driver]]
SHIPPED: list[DriverOffer] = [shipped(driver.name, driver) for driver in DRIVERS]


@cache
def plugin_drivers() -> list[DriverOffer]:
    def checked(name: str, found: object) -> type[Driver]:
        if any(offer.name == name and offer.loaded is not found for offer in SHIPPED):
            raise Unfit("a shipped driver has this name, so the entry needs another")
        return checked_driver(found)

    return installed(GROUP, checked)


def all_drivers() -> Iterator[DriverOffer]:
    """The shipped ones first: a bench that they serve never looks for a plug-in, let alone imports one."""
    yield from SHIPPED
    yield from plugin_drivers()


def shipped_driver(name: str) -> type[Driver]:
    """For a plug-in to subclass."""
    return {driver.name: driver for driver in DRIVERS}[name]


def driver_named(name: str) -> DriverOffer | None:
    """By its entry's name, or else by a `name` that its class alone has."""
    if by_entry := next((offer for offer in all_drivers() if offer.name == name), None):
        return by_entry
    by_class = {each.loaded: each for each in plugin_drivers() if getattr(each.loaded, "name", None) == name}
    return by_class.popitem()[1] if len(by_class) == 1 else None


def connect(
    role: Role,
    settings: InstrumentSettings,
    count: Count | None = None,
    offer: DriverOffer | None = None,
    clock: Clock = REAL_TIME,
) -> Instrument:
    """The instrument, in a known and safe state. It follows the protocol of its role.

    `offer` is a driver to use in place of the one that the settings or the instrument would choose.
    """
    channel = Channel(role, settings, clock)
    with channel:
        link = Link(channel)
        identity = Identity(*settings.identity, firmware="") if settings.identity else link.identify()
        try:  # choosing may import a plug-in
            chosen = offer or begin(partial(_choose, role, settings, identity), "driver").result(CONNECTING_S)
        except TimeoutError:
            raise InstrumentFault("a plug-in does not finish loading. Mend it, or remove it.") from None

    def make() -> Driver:
        assert chosen.loaded
        with channel:
            return chosen.loaded(link, identity, settings, count)

    return Guard(chosen, channel, settings).driver(make) if chosen.target else make()


def knows(driver: type[Driver] | None, model: str) -> bool:
    pattern = getattr(driver, "models", None)
    return bool(pattern and re.match(pattern, model, re.IGNORECASE))


def _choose(role: Role, settings: InstrumentSettings, identity: Identity) -> DriverOffer:
    named = None if settings.driver is None else _named(role, settings.driver)
    known = _knowing(SHIPPED, identity) or ([] if named else _knowing(plugin_drivers(), identity))
    suited = [offer for offer in known if _suits(offer, role)]
    if known and not suited:  # even under a named driver, whose preset could do it harm
        raise InstrumentFault(
            "the {model} at {address} is another kind of instrument. Mend the address in station.toml. "
            "The drivers for this role are {names}.",
            model=identity.model,
            address=settings.address,
            names=_names(role),
        )
    if named:
        return named
    if len({offer.loaded for offer in suited}) > 1:
        raise InstrumentFault(
            'several drivers know the {model}: {names}. Name one with driver = "..." in station.toml.',
            model=identity.model,
            names=", ".join(map(str, suited)),
        )
    if not suited:
        why = say(
            "no driver knows the {maker} {model} at {address}. If it takes the commands of one of {names}, "
            'name that with driver = "..." in station.toml.',
            maker=identity.maker,
            model=identity.model,
            address=settings.address,
            names=_names(role),
        )
        if broken := ", ".join(str(offer) for offer in plugin_drivers() if offer.problem):
            why = say(
                "{why} These plug-ins did not load: {names}. See `station drivers`.", why=why, names=broken
            )
        raise InstrumentFault(why.template, **why.values)
    return suited[0]


def _named(role: Role, name: str) -> DriverOffer:
    offer = driver_named(name)
    if offer and offer.problem:
        raise InstrumentFault(
            "the plug-in {plugin} cannot be used: {cause}.", plugin=offer, cause=offer.problem
        )
    if not (offer and _suits(offer, role)):
        raise InstrumentFault(
            'it has no driver "{driver}". In station.toml, name one of {names}, or none.',
            driver=name,
            names=_names(role),
        )
    return offer


def _knowing(offers: list[DriverOffer], identity: Identity) -> list[DriverOffer]:
    return [offer for offer in offers if knows(offer.loaded, identity.model)]


def _suits(offer: DriverOffer, role: Role) -> bool:
    return offer.loaded is not None and role in offer.loaded.roles


def _names(role: Role) -> str:
    return ", ".join(offer.name for offer in all_drivers() if _suits(offer, role))
