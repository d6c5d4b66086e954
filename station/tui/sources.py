"""What the command hands the screen, which itself knows only the daemon's socket."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from threading import Thread
from typing import Generic, Literal, Protocol, TypeVar

from station.standard.errors import StationError
from station.standard.record import Record
from station.standard.shown_standing import ShownStanding
from station.standard.summary import Summary
from station.standard.words import Words, say

Facet = Literal["lot", "product", "operator", "nest", "day"]
Found = TypeVar("Found")


class DemoControls(Protocol):
    """The demo's two keys. Nothing here may block."""

    @property
    def auto(self) -> bool: ...

    @property
    def stopped(self) -> bool:
        """The lot is finished or the operators have given up, so the keys do nothing."""

    def load_next(self) -> None: ...

    def toggle_auto(self) -> None: ...


class History(Protocol):
    """The stored runs. Each call comes on a thread of its own, and may take its time."""

    def summaries(self, since: datetime | None, by: Facet | None) -> Mapping[str | None, Summary]:
        """One for each lot, product and so on, or one of all. None names the runs without a value."""

    def attempts(self, label: str) -> Sequence[Record]:
        """The runs of a typed or scanned serial, oldest first."""

    def standing(self, runs: Sequence[Record]) -> ShownStanding | None:
        """Of the unit whose runs these are, if it is one of production."""


class Query(Generic[Found]):
    """One question to the history, asked off the screen's thread."""

    def __init__(self, ask: Callable[[], Found]) -> None:
        self.found: Found | None = None
        self.trouble: Words | None = None
        self.done = False
        Thread(target=self._run, args=[ask], daemon=True).start()

    def _run(self, ask: Callable[[], Found]) -> None:
        try:
            self.found = ask()
        except StationError as error:
            self.trouble = error.words
        except Exception as error:  # whatever ails the store, the screen must go on showing verdicts
            self.trouble = say("The records cannot be read: {why}", why=error)
        self.done = True
