"""What every driver shares: its link, its range, and a memory of what it has set."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

from station.instruments import replies
from station.instruments.replies import Field
from station.instruments.roles import Identity, InstrumentFault
from station.instruments.scpi_link import NEXT_ERROR, Link
from station.settings.station import InstrumentSettings, Role

PRESET_S = 10.0

Count = Callable[[str, int], None]  # is told of the cycles of a part that wears


class Driver(ABC):
    name: str  # as station.toml names it
    models: ClassVar[str]  # a pattern for the start of the model in *IDN?
    roles: ClassVar[tuple[Role, ...]]
    plugin: str | None = None  # the package that offers it, unless the station ships it
    joins: ClassVar[bool] = True  # false for a family that needs a message for each command
    error_query: ClassVar[str | None] = NEXT_ERROR  # or *ESR?, or none for a family that has neither

    def __init__(
        self, link: Link, identity: Identity, settings: InstrumentSettings, count: Count | None = None
    ) -> None:
        self.count = count
        self.identity = identity
        self.settings = settings
        self.link = link
        self.channel = link.channel
        self.range_hz = (0.0, math.inf)
        self.known: dict[str, str | float] = {}  # by header, as last set
        link.joins = self.joins and self.error_query is not None
        link.error_query = self.error_query
        self.reset()
        if settings.max_mhz:
            self.range_hz = (self.range_hz[0], settings.max_mhz * 1e6)

    @abstractmethod
    def reset(self) -> None:
        """Bring the instrument from any state to a known and safe one."""

    def ping(self) -> None:
        with self.channel:
            self.link.ask()

    def interrupt(self) -> None:
        self.channel.interrupt()

    def close(self) -> None:
        self.channel.close()

    def changes(self, wanted: Mapping[str, str | float]) -> list[str]:
        """The commands, in order, for those headers whose value is not yet the wanted one."""
        commands = []
        for header, value in wanted.items():
            if self.known.get(header) != value:
                self.known[header] = value
                commands.append(f"{header} {_text(value)}")
        return commands

    def reads_back(self, header: str, wanted: str | float, tolerance: float = 0) -> bool:
        """For a probe, to which a refusal or another value is no fault."""
        answers = self.link.offer(f"{header}?")
        try:
            return bool(answers and _agrees(answers[0], wanted, tolerance))
        except InstrumentFault:  # an answer of another kind
            return False

    def forget(self, header: str) -> None:
        """The instrument has changed this setting itself."""
        self.known.pop(header, None)

    def require_in_range(self, *frequencies_hz: float) -> None:
        low_hz, high_hz = self.range_hz
        for frequency_hz in frequencies_hz:
            if not low_hz <= frequency_hz <= high_hz:
                raise InstrumentFault(
                    "{mhz} MHz is outside its range of {low} to {high} MHz.",
                    mhz=f"{frequency_hz / 1e6:g}",
                    low=f"{low_hz / 1e6:g}",
                    high=f"{high_hz / 1e6:g}",
                )

    def dwell(self) -> None:
        self.channel.pause(self.settings.dwell_s)


def confirm(setting: str, answer: Field, wanted: str | float, tolerance: float = 0) -> None:
    """Many instruments replace a value that they cannot set with the nearest, and queue no error."""
    if not _agrees(answer, wanted, tolerance):
        raise InstrumentFault(
            "{setting} was set to {wanted}, but reads back as {answer}.",
            setting=setting,
            wanted=_text(wanted),
            answer=answer,
        )


def _agrees(answer: Field, wanted: str | float, tolerance: float) -> bool:
    if wanted in ("ON", "OFF"):
        return replies.flag(answer) == (wanted == "ON")
    if isinstance(wanted, str):
        return replies.word(answer).startswith(wanted)
    return math.isclose(replies.number(answer), wanted, rel_tol=1e-8, abs_tol=tolerance)


def _text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.13g}"
