"""What installed packages offer the station through entry points. Their code may fail in any way."""

import logging
import sys
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import EntryPoint, distributions, version
from typing import Generic, TypeVar

from station.signals import exit_if_interrupted
from station.standard.words import printable

T = TypeVar("T")

_LONGEST_CAUSE = 300
_importing = threading.RLock()  # standard output is the whole process's

log = logging.getLogger(__name__)


class Unfit(Exception):
    """Why an entry is not what its group asks for."""


@dataclass(frozen=True, eq=False)
class Offer(Generic[T]):
    """A driver or a method under its name. Nothing is imported until `loaded` or `problem` is asked for."""

    name: str
    package: str  # with its version
    load: Callable[[], T] = field(repr=False)
    target: str = ""  # "module:attribute"; empty for what the station ships

    def __str__(self) -> str:
        return f"{self.name} ({self.package})"

    @property
    def loaded(self) -> T | None:
        return self._outcome[0]

    @property
    def problem(self) -> str | None:
        return self._outcome[1]

    @cached_property
    def _outcome(self) -> tuple[T | None, str | None]:
        try:
            return self.load(), None
        except Unfit as unfit:
            return None, str(unfit)
        except BaseException as error:
            return None, cause_of(error)


def shipped(name: str, thing: T) -> Offer[T]:
    return Offer(name, _own_package, lambda: thing)


def installed(group: str, checked: Callable[[str, object], T]) -> list[Offer[T]]:
    """The group's entries, by name. `checked` gets each one's name and object, and may raise `Unfit`.

    No entry replaces another: two with one name are both refused.
    """
    entries = sorted(_entries(group), key=lambda each: (each[0].name, each[1]))

    def offer(entry: EntryPoint, package: str) -> Offer[T]:
        def load() -> T:
            rivals = [
                other for each, other in entries if each.name == entry.name and each.value != entry.value
            ]
            if rivals:
                raise Unfit(
                    f"{', '.join(rivals)} offers this name too, so one must be renamed or uninstalled"
                )
            with _importing, redirect_stdout(sys.stderr):  # a stray print must not spoil a command's output
                return checked(entry.name, entry.load())

        return Offer(entry.name, package, load, entry.value)

    return [offer(entry, package) for entry, package in entries]


def cause_of(error: BaseException) -> str:
    """What a plug-in raised, on one line. A request to stop the station is raised again instead."""
    exit_if_interrupted()
    if isinstance(error, KeyboardInterrupt) and threading.current_thread() is threading.main_thread():
        raise error
    try:
        text = " ".join(str(error).split())
    except Exception:
        text = ""
    line = f"{type(error).__name__}: {text}".removesuffix(": ")[:_LONGEST_CAUSE]
    return printable(line).rstrip(".")


def _entries(group: str) -> list[tuple[EntryPoint, str]]:
    """Package by package, since `entry_points()` gives up on all of them at one damaged file."""
    found: dict[tuple[str, str], tuple[EntryPoint, str]] = {}
    for package in distributions():
        try:
            for entry in package.entry_points.select(group=group):
                # A package may stand on the path twice. The first is the one that is imported.
                found.setdefault((package.name, entry.name), (entry, f"{package.name} {package.version}"))
        except Exception as error:
            log.warning("The entry points in %s cannot be read: %s", package.locate_file(""), error)
    return list(found.values())


_own_package = f"mmds-station {version('mmds-station')}"
