"""A plug-in's driver is checked as it loads, and whatever it raises later is an `InstrumentFault`."""

import inspect
import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from station.installed import Offer, Unfit, cause_of
from station.instruments import roles
from station.instruments.channel import Channel
from station.instruments.driver import Driver
from station.instruments.roles import InstrumentFault
from station.settings.station import Role

T = TypeVar("T")

PROTOCOLS: dict[Role, type] = {
    "generator_1": roles.Generator,
    "generator_2": roles.Generator,
    "analyzer": roles.Analyzer,
    "power_meter": roles.PowerMeter,
    "supply": roles.Supply,
    "network_analyzer": roles.NetworkAnalyzer,
    "noise_analyzer": roles.NoiseAnalyzer,
}

log = logging.getLogger(__name__)


def checked_driver(found: object) -> type[Driver]:
    """A class without `name` goes by its entry's, and one without `models` is used only where it is named."""
    if not isinstance(found, type):
        raise Unfit(f"its entry must name a class, not a {type(found).__name__}")
    if not issubclass(found, Driver):
        raise Unfit(f"{found.__name__} is not a driver: it must be a subclass of station.plugins.Driver")
    played = getattr(found, "roles", None)
    if not (played and isinstance(played, tuple | list) and all(role in PROTOCOLS for role in played)):
        raise Unfit(f"{found.__name__}.roles must be a tuple of some of {', '.join(PROTOCOLS)}")
    absent = {method for method in _methods(found) if not callable(getattr(found, method, None))}
    if lacking := absent | found.__abstractmethods__:
        raise Unfit(f"{found.__name__} lacks {', '.join(sorted(lacking))}")
    try:
        re.compile(getattr(found, "models", None) or "", re.IGNORECASE)
    except (re.error, TypeError, ValueError) as error:
        raise Unfit(f"{found.__name__}.models is not a regular expression ({error})") from None
    return found


def guarded_driver(offer: Offer[type[Driver]], channel: Channel, make: Callable[[], Driver]) -> Driver:
    """The bench counts on that one kind of fault, to go on and turn the other sources off."""

    def call(method: Callable[..., T], /, *arguments: Any, **keywords: Any) -> T:
        try:
            return method(*arguments, **keywords)
        except InstrumentFault:
            raise
        except BaseException as error:
            fault = InstrumentFault(
                "The plug-in {plugin} raised {cause}.", plugin=offer, cause=cause_of(error)
            )
            log.info("The plug-in %s raised", offer, exc_info=True)
            channel.close(fault.words)  # which turns a generator off, and gives each later call this reason
            raise fault from error

    driver = call(make)
    vars(driver).update(name=offer.name, plugin=offer.package)
    vars(driver).update({name: partial(call, getattr(driver, name)) for name in _methods(type(driver))})
    return driver


def _methods(driver: type[Driver]) -> set[str]:
    """Those that its roles promise."""
    members = (
        each for role in driver.roles for each in inspect.getmembers(PROTOCOLS[role], inspect.isfunction)
    )
    return {name for name, _ in members if not name.startswith("_")}
