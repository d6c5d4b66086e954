"""The failures that the station explains in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager

from station.standard.words import say


class StationError(Exception):
    def __init__(self, template: str, /, **values: object) -> None:
        self.words = say(template, **values)
        super().__init__(str(self.words))


class UserError(StationError):
    """A mistake in a file or a command. The message names the file, the place and the mend."""


class StationFault(StationError):
    """The station failed, so the unit is unjudged: the run ends as ERROR."""


class Refusal(StationError):
    """A scan or a request that the station will not act on, and why."""


@contextmanager
def as_user_error() -> Iterator[None]:
    """For the simulator's ValueErrors, which are worded for the user."""
    try:
        yield
    except ValueError as error:
        raise UserError("{reason}", reason=error) from None
