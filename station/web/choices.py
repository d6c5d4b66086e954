"""The runs that an address asks for. A choice that makes no sense is ignored, and the page says so."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from typing import TypeVar

from station.records.store.filter import Filter
from station.web.periods import DAYS, DAYS_AGO, HOURS, USUAL

KEPT = ("lang", "station", "product", "lot", "period", "since", "until", "back")  # from one page to the next
_OF_ONE_PAGE = ("quantity", "point", "pareto")
_MOST_BACK = 500
_YEARS = range(1970, 3000)

_Value = TypeVar("_Value")


class Choices:
    def __init__(self, asked: Mapping[str, str]) -> None:
        self._asked = asked
        self.ignored = {key: text for key, text in asked.items() if key not in KEPT + _OF_ONE_PAGE}
        self.runs = Filter(station=asked.get("station"), product=asked.get("product"), lot=asked.get("lot"))
        self.back = self._read("back", _count) or 0
        self.since, self.until = self._read("since", _day), self._read("until", _day)
        if self.since and self.until and self.until < self.since:
            self.since, self.until = self.until, self.since
        # None: the dates, or else all the days of the lot.
        named = self._read("period", _name) or (None if self.runs.lot else USUAL)
        self.period = None if self.since or self.until else named

    def _read(self, key: str, meaning: Callable[[str], _Value | None]) -> _Value | None:
        if key not in self._asked:
            return None
        with suppress(ValueError):
            if (value := meaning(self._asked[key])) is not None:
                return value
        self.ignored[key] = self._asked[key]
        return None


def _count(text: str) -> int | None:
    return min(int(text[:9]), _MOST_BACK) if text.isdecimal() else None


def _day(text: str) -> date | None:
    return day if (day := date.fromisoformat(text)).year in _YEARS else None


def _name(text: str) -> str | None:
    return text if text in HOURS | DAYS | DAYS_AGO else None
