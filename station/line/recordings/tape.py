"""Taping all that a run asks of the objects that outlast it, with their answers.

A tap knows no instrument and no attribute by name. So whatever a run inherits, such as the attenuator's
position or the room's rhythm, is on the tape because the run asked for it.
"""

import threading
from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass, is_dataclass
from functools import partial
from numbers import Number
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel

from station.instruments.roles import InstrumentFault, Overload
from station.standard.errors import StationFault
from station.standard.words import Words, say

MOST_BYTES = 16_000_000
_VALUES = (type(None), float, int, str, tuple, Number, np.generic, Collection, BaseModel)  # and dataclasses
_ENTRY_BYTES = 200  # what one takes of memory, besides its arrays
# Calls that change nothing. Like attributes, a replay may ask them more often or less.
QUESTIONS = ("clock.now", "stop.is_set", ".done", "bench.has", "bench.generator")
FAULTS = {kind.__name__: kind for kind in (Overload, InstrumentFault, StationFault)}  # the narrowest first


class Order(NamedTuple):
    """A call that may change the bench, or take time."""

    what: str
    arguments: tuple[object, ...]
    answer: object


class Change(NamedTuple):
    """A question has a new answer, from its nth asking since the last order."""

    what: str
    nth: int
    answer: object


@dataclass(frozen=True)
class Part:
    """The answer was an object or a method, whose own use is on the tape."""


@dataclass(frozen=True)
class Raised:
    kind: str  # one of FAULTS; or none of them, and then the words are its repr
    words: Words

    @classmethod
    def of(cls, error: BaseException) -> Self:
        for name, kind in FAULTS.items():
            if isinstance(error, kind):
                return cls(name, error.words)
        return cls("Exception", say("{cause}", cause=repr(error)))


PART = Part()


class Tape:
    """It only holds on to values. Writing them out is left for later, and for another thread."""

    def __init__(self) -> None:
        self.entries: list[Order | Change] = []
        self.size = 0
        self.aside: set[int] = set()  # the threads that are at work within an order
        self._answers: dict[str, object] = {}
        self._asked: dict[str, int] = {}

    def question(self, what: str, answer: object) -> None:
        self._asked[what] = nth = self._asked.get(what, 0) + 1
        if self._answers.get(what, self) is not answer:
            self._answers[what] = answer
            self._add(Change(what, nth, answer))

    def order(self, what: str, arguments: tuple[object, ...], answer: object) -> None:
        self._asked.clear()
        self._add(Order(what, arguments, answer))

    def _add(self, entry: Order | Change) -> None:
        if self.size < MOST_BYTES:
            self.entries.append(entry)
            parts = getattr(entry.answer, "__dict__", {None: entry.answer}).values()
            self.size += _ENTRY_BYTES + sum(each.nbytes for each in parts if isinstance(each, np.ndarray))

    def off_tape(self, work: Callable[..., object], *arguments: object) -> object:
        """Work that an order is handed may run on another thread. Only its outcome reaches the run."""
        self.aside.add(thread := threading.get_ident())
        try:
            return work(*arguments)
        finally:
            self.aside.discard(thread)


def tapped(target: object, name: str, tape: Tape, **untapped: object) -> Any:
    """It stands in for the target, but for the attributes that are given."""
    tap = _Tap()
    vars(tap).update(untapped, _tapped=(target, name, tape))
    return tap


class _Tap:
    _tapped: tuple[Any, str, Tape]

    def __getattr__(self, attribute: str) -> object:
        target, name, tape = self._tapped
        what = f"{name}.{attribute}"
        return _taped(tape, what, partial(tape.question, what), partial(getattr, target, attribute))

    def __setattr__(self, attribute: str, value: object) -> None:
        raise TypeError(f"A run may not set {self._tapped[1]}.{attribute}. Give that object a method.")

    def __call__(self, *arguments: Any, **named: Any) -> object:
        target, name, tape = self._tapped
        if name.endswith(QUESTIONS):
            what = question_of(name, arguments)
            return _taped(tape, what, partial(tape.question, what), partial(target, *arguments))
        note = partial(tape.order, name, arguments_of(arguments, named))
        handed = {key: _handed(each, tape) for key, each in named.items()}
        return _taped(
            tape, f"{name}()", note, partial(target, *(_handed(it, tape) for it in arguments), **handed)
        )

    def __enter__(self) -> None:
        self._tapped[0].__enter__()

    def __exit__(self, *ending: object) -> None:
        self._tapped[0].__exit__(*ending)


def _taped(tape: Tape, name: str, note: Callable[[object], None], ask: Callable[[], object]) -> object:
    if tape.aside and threading.get_ident() in tape.aside:
        return ask()
    try:
        answer = ask()
    except Exception as error:
        note(Raised.of(error))
        raise
    if not _is_value(answer):
        note(PART)
        return tapped(answer, name, tape)
    note(as_it_is_now(answer))
    return answer


def _handed(argument: object, tape: Tape) -> object:
    if isinstance(argument, _Tap):
        return argument._tapped[0]
    return partial(tape.off_tape, argument) if callable(argument) else argument


def question_of(name: str, arguments: tuple[object, ...]) -> str:
    return f"{name}({', '.join(map(str, arguments))})"


def arguments_of(arguments: tuple[object, ...], named: dict[str, object]) -> tuple[object, ...]:
    """Those that tell one order from another. A record is left out, since it is what a replay may change."""
    return tuple(
        as_it_is_now(each)
        for each in (*arguments, *named.values())
        if _is_value(each) and not isinstance(each, BaseModel)
    )


def as_it_is_now(value: object) -> object:
    return copy(value) if isinstance(value, list | dict | set) else value


def _is_value(value: object) -> bool:
    return isinstance(value, _VALUES) or is_dataclass(value)
