"""The kinds of value that a setting takes: each turns a command's arguments into one, or refuses them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from station.sim.instruments.scpi import Call, ScpiError, short

Kind = Callable[[Call], Any]

UNITS: dict[str, dict[str, float]] = {
    "Hz": {"HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9},
    "s": {"S": 1, "MS": 1e-3, "US": 1e-6},
    "dB": {"DB": 1},
    "dBm": {"DBM": 1},
    "V": {"V": 1, "MV": 1e-3},
    "A": {"A": 1, "MA": 1e-3},
    "K": {"K": 1},
    "": {},
}
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]+)?) *([A-Z]*)")


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    unit: str = ""
    snap: Callable[[float], float] = float  # to the nearest value that the hardware has
    clips: bool = False  # takes the nearest limit in silence, where others refuse

    def __call__(self, call: Call) -> float:
        text = call.only.upper()
        if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return self.snap(self.low if text.startswith("MIN") else self.high)
        value = number(text, self.unit)
        if not (self.clips or self.low <= value <= self.high):
            raise ScpiError(-222)
        return self.snap(min(max(value, self.low), self.high))


def count(low: int, high: int, clips: bool = False) -> Number:
    return Number(low, high, snap=round, clips=clips)


def number(text: str, unit: str = "") -> float:
    match = _NUMBER.fullmatch(text.upper())
    if not match:
        raise ScpiError(-104)
    if match[2] and match[2] not in UNITS[unit]:
        raise ScpiError(-131)
    value = float(match[1]) * UNITS[unit].get(match[2], 1)
    if match[2]:
        value = float(f"{value:.15g}")  # or 100 us would fall short of a limit of 0.0001
    if not math.isfinite(value):
        raise ScpiError(-222)
    return value


def numbers(call: Call) -> tuple[float, ...]:
    if not call.arguments:
        raise ScpiError(-109)
    return tuple(number(argument, "Hz") for argument in call.arguments)


def pairs(call: Call) -> tuple[float, ...]:
    if len(call.arguments) % 2:
        raise ScpiError(-109)
    return numbers(call)


def list_of(kind: Kind, longest: int) -> Kind:
    def parse(call: Call) -> tuple[Any, ...]:
        if not 1 <= len(call.arguments) <= longest:
            raise ScpiError(-108 if call.arguments else -109)
        return tuple(kind(Call((argument,))) for argument in call.arguments)

    return parse


def filled(*columns: Sequence[Any]) -> list[tuple[Any, ...]]:
    """The rows of a list. A column of one value serves every row."""
    length = max(1, *map(len, columns))
    if any(len(column) not in (1, length) for column in columns):
        raise ScpiError(-226)
    return list(zip(*(list(column) * (length // len(column)) for column in columns), strict=True))


def flag(call: Call) -> bool:
    text = call.only.upper()
    return text == "ON" if text in ("ON", "OFF") else abs(number(text)) >= 0.5


def choice(*keywords: str) -> Callable[[Call], str]:
    """The value is the short form."""
    forms = {form: short(keyword) for keyword in keywords for form in (keyword.upper(), short(keyword))}

    def parse(call: Call) -> str:
        if not call.arguments:
            raise ScpiError(-109)
        text = ",".join(call.arguments).upper().strip("\"'")
        if text not in forms:
            raise ScpiError(-224)
        return forms[text]

    return parse


def multiple_of(step: float) -> Callable[[float], float]:
    return lambda value: float(round(round(value / step) * step, 9))


def nearest_of(steps: Sequence[float]) -> Callable[[float], float]:
    return lambda value: min(steps, key=lambda step: abs(math.log(step / value)))


def decades(*digits: float) -> tuple[float, ...]:
    return tuple(float(round(digit * 10**decade, 1)) for decade in range(8) for digit in digits)
