"""Saying why a lot cannot have a certificate."""

from collections.abc import Iterable

from station.standard.errors import UserError
from station.standard.words import printable

_MOST_NAMED = 10


def refusal(*reasons: str) -> UserError:
    """Each reason says what to do. Scanned text must not reach the terminal as control codes."""
    shown = (printable(reason) for reason in reasons)
    return UserError("The lot cannot have a certificate.\n{why}", why="\n".join(shown))


def some_of(serials: Iterable[str]) -> str:
    names = list(dict.fromkeys(serials))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
