"""A plug-in's driver is checked as it loads, and whatever it raises or leaves unfinished later is a fault."""

import inspect
import logging
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any, TypeVar

from station.installed import Offer, Unfit, cause_of
from station.instruments import roles
from station.instruments.channel import CLOSING_S, POLL_S, Channel
from station.instruments.driver import Driver
from station.instruments.roles import InstrumentFault
from station.settings.station import InstrumentSettings, Role
from station.standard.words import say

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

CONNECTING_S = 20.0
_BRIEF_S = 2.0
_BRIEF = ("ping", "stop", "wait", "disarm")  # those that prove an instrument, or make it safe
_MEASURING_S = 600.0
_MOST_THREADS = 100
_THREAD = "plug-in driver"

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
    if found.error_query is None and found.ping is Driver.ping:  # which would then ask nothing
        absent.add("ping")
    if lacking := absent | found.__abstractmethods__:
        raise Unfit(f"{found.__name__} lacks {', '.join(sorted(lacking))}")
    try:
        re.compile(getattr(found, "models", None) or "", re.IGNORECASE)
    except (re.error, TypeError, ValueError) as error:
        raise Unfit(f"{found.__name__}.models is not a regular expression ({error})") from None
    return found


class Guard:
    """The bench counts on each call to end, and on one kind of fault, to turn the other sources off."""

    def __init__(self, offer: Offer[type[Driver]], channel: Channel, settings: InstrumentSettings) -> None:
        self._offer, self._channel, self._clock = offer, channel, channel.clock
        self._slack_s = 2 * settings.timeout_s + settings.dwell_s
        self._interrupted_at = -inf
        self._stuck: InstrumentFault | None = None

    def driver(self, make: Callable[[], Driver]) -> Driver:
        if sum(thread.name == _THREAD for thread in threading.enumerate()) > _MOST_THREADS:
            why = say("The plug-in {plugin} keeps hanging. Mend it, and restart.", plugin=self._offer)
            raise self._channel.fail(why)
        driver = self._call("reset", CONNECTING_S + self._slack_s, make)
        guarded: dict[str, Callable[..., object]] = {}
        for name in _methods(type(driver)):
            limit_s = self._slack_s + (_BRIEF_S if name in _BRIEF else _MEASURING_S)
            guarded[name] = partial(self._call, name, limit_s, getattr(driver, name))
        guarded["interrupt"] = partial(self._interrupt, driver.interrupt)
        guarded["close"] = partial(self._close, driver.close)
        vars(driver).update(guarded, name=self._offer.name, plugin=self._offer.package)
        return driver

    def _interrupt(self, interrupt: Callable[[], None]) -> None:
        self._interrupted_at = self._clock.now()
        with suppress(InstrumentFault):
            self._call("interrupt", _BRIEF_S, interrupt)

    def _close(self, close: Callable[[], None]) -> None:
        self._stuck = None  # it may have more than the channel to give back
        with suppress(InstrumentFault):
            self._call("close", _BRIEF_S, close)
        self._channel.close()

    def _call(self, name: str, limit_s: float, method: Callable[..., T], /, *values: Any, **named: Any) -> T:
        if threading.current_thread().name == _THREAD:  # the driver calls itself, and may hold its channel
            return method(*values, **named)
        if self._stuck:
            raise self._stuck
        try:
            began = self._clock.now()
            outcome = self._clock.begin(partial(method, *values, **named), _THREAD)
            if self._ends(outcome, began, limit_s):
                return outcome.result()
        except InstrumentFault:
            raise
        except BaseException as error:
            self._channel.close()  # also if this is no fault of the plug-in's, but Ctrl-C
            why = say("The plug-in {plugin} raised {cause}.", plugin=self._offer, cause=cause_of(error))
            log.info("The plug-in %s raised", self._offer, exc_info=True)
            raise self._channel.fail(why) from error
        why = say("The plug-in {plugin} did not return from {method}().", plugin=self._offer, method=name)
        log.warning("%s", why)
        self._stuck = fault = self._channel.fail(why)
        raise fault

    def _ends(self, outcome: Future[T], began: float, limit_s: float) -> bool:
        while not self._clock.ends(outcome, POLL_S):
            now = self._clock.now()
            ignores_interrupt = began <= self._interrupted_at < now - CLOSING_S
            if ignores_interrupt or now - began > limit_s:
                return False
        return True


def _methods(driver: type[Driver]) -> set[str]:
    """Those that its roles promise."""
    members = (
        each for role in driver.roles for each in inspect.getmembers(PROTOCOLS[role], inspect.isfunction)
    )
    return {name for name, _ in members if not name.startswith("_")}
