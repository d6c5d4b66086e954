"""A pin as the fixture file names it: a BCM number on the header, or an expander's pin, as "left.GPA0"."""

import re
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator

_FIRST, _LAST = 2, 27  # 0 and 1 belong to the HAT EEPROM
_ON_EXPANDER = re.compile(r"([\w-]+)\.GP([AB])([0-7])")


class ExpanderPin(NamedTuple):
    expander: str
    bit: int  # GPA0 is 0, and GPB7 is 15


def on_expander(pin: int | str) -> ExpanderPin | None:
    match = _ON_EXPANDER.fullmatch(str(pin))
    return ExpanderPin(match[1], 8 * "AB".index(match[2]) + int(match[3])) if match else None


def _is_a_pin(pin: object) -> int | str:
    if (type(pin) is int and _FIRST <= pin <= _LAST) or (type(pin) is str and on_expander(pin)):
        return pin
    raise ValueError(
        f"needs a BCM number from {_FIRST} to {_LAST}, without quotes, or an expander's name and its pin "
        'from GPA0 to GPB7, as in "left.GPA0".'
    )


HeaderPin = Annotated[int, Field(ge=_FIRST, le=_LAST)]
Pin = Annotated[int | str, PlainValidator(_is_a_pin)]
