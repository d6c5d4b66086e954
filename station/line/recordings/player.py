"""Standing in for the bench and the line, with the answers of a tape."""

from collections.abc import Sequence
from dataclasses import is_dataclass
from math import isclose
from typing import Any, NoReturn

import numpy as np

from station.line.recordings.tape import (
    FAULTS,
    QUESTIONS,
    Change,
    Order,
    Part,
    Raised,
    arguments_of,
    as_it_is_now,
    question_of,
)

_MOST_ASKINGS = 100_000  # of one question between two orders: the code waits for an answer that never comes
_LAST_DIGITS = 1e-10  # in which a Pi's arithmetic may differ from another computer's
_LONGEST_SHOWN = 400


class Parted(BaseException):
    """The code has left the tape. It is no `Exception`, so that the run does not take it for a fault."""


class _Foreign(Exception):
    """Stands for an exception that is not the station's own. A record keeps only its repr."""

    def __repr__(self) -> str:
        return str(self.args[0])


class Player:
    """Orders must come as they were taped. A question gets the answer that held at that place."""

    def __init__(self, entries: Sequence[Order | Change]) -> None:
        self._orders: list[Order] = []
        self._changes: list[dict[tuple[str, int], object]] = [{}]  # before each order, and after the last
        self._answers: dict[str, object] = {}
        for entry in entries:
            if isinstance(entry, Order):
                self._orders.append(entry)
                self._changes.append({})
            else:
                self._changes[-1][entry.what, entry.nth] = entry.answer
                self._answers.setdefault(entry.what, entry.answer)
        self._asked: dict[str, int] = {}
        self._place = 0
        self._parted: Parted | None = None

    def part(self, name: str, **untapped: object) -> Any:
        played = _Played()
        vars(played).update(untapped, _played=(name, self))
        return played

    def question(self, what: str) -> object:
        self._asked[what] = nth = self._asked.get(what, 0) + 1
        if what not in self._answers or nth > _MOST_ASKINGS:
            self._part_at(f"asks for {what}")
        self._answers[what] = self._changes[self._place].get((what, nth), self._answers[what])
        return self._given(what, self._answers[what])

    def order(self, what: str, arguments: tuple[object, ...]) -> object:
        taped = self._next
        if self._parted or not (taped and taped.what == what and _alike(taped.arguments, arguments)):
            self._part_at(f"calls {_shown(what, arguments)}")
        self._answers.update((what, answer) for (what, _), answer in self._changes[self._place].items())
        self._asked.clear()
        self._place += 1
        return self._given(f"{what}()", taped.answer)

    def finish(self) -> None:
        if self._parted or self._next:
            self._part_at("ends the run")

    @property
    def _next(self) -> Order | None:
        return self._orders[self._place] if self._place < len(self._orders) else None

    def _given(self, name: str, answer: object) -> object:
        if isinstance(answer, Raised):
            if answer.kind not in FAULTS:
                raise _Foreign(answer.words.values["cause"])
            fault = FAULTS[answer.kind]("")
            fault.words = answer.words  # a stranger's template is never filled in
            raise fault
        return self.part(name) if isinstance(answer, Part) else as_it_is_now(answer)

    def _part_at(self, asked: str) -> NoReturn:
        """The first parting stands, whatever the run asks on its way out."""
        taped = f"has {_shown(*self._next[:2])}" if self._next else "ends"
        self._parted = self._parted or Parted(
            f"after {self._place} of its {len(self._orders)} calls.\n"
            f"  The code {printable(asked)}\n  The recording {printable(taped)}"
        )
        raise self._parted


class _Played:
    _played: tuple[str, Player]

    def __getattr__(self, attribute: str) -> object:
        name, player = self._played
        return player.question(f"{name}.{attribute}")

    def __call__(self, *arguments: object, **named: object) -> object:
        name, player = self._played
        if name.endswith(QUESTIONS):
            return player.question(question_of(name, arguments))
        return player.order(name, arguments_of(arguments, named))

    def __enter__(self) -> None: ...

    def __exit__(self, *ending: object) -> None: ...


def _alike(taped: Any, asked: Any) -> bool:
    if is_dataclass(taped) and type(taped) is type(asked):
        return _alike([*vars(taped).values()], [*vars(asked).values()])
    if isinstance(taped, tuple | list) and isinstance(asked, tuple | list):
        return len(taped) == len(asked) and all(map(_alike, taped, asked))
    if isinstance(taped, int | float) and isinstance(asked, int | float):
        return isclose(taped, asked, rel_tol=_LAST_DIGITS, abs_tol=_LAST_DIGITS)
    return bool(np.array_equal(taped, asked))


def _shown(what: str, arguments: tuple[object, ...]) -> str:
    return f"{what}({', '.join(map(repr, arguments))})"


def printable(text: str) -> str:
    """A stranger's text must not steer the terminal."""
    return text[:_LONGEST_SHOWN].encode("unicode_escape").decode()
