"""The stored runs, counted by the hour and kept in memory, so that no page has to count them."""

import time
from collections.abc import Mapping
from datetime import UTC, datetime

from station.records.lookups import Group, Lookups
from station.records.store.filter import Filter

Hours = Mapping[int, list[Group]]  # by the number of the local clock's hour since 1970

_REST_PER_CHECK = 50  # the check of all hours may take one part in so many of the time
_LONGEST_REST_S = 60.0


def hour_of(moment: datetime) -> int:
    """The zone is in it for those such as India's, whose midnight is half past an hour of UTC."""
    return int((moment.timestamp() - time.timezone) // 3600)


def start_of(hour: int) -> datetime:
    return datetime.fromtimestamp(hour * 3600 + time.timezone, UTC)


def between(first: int, end: int) -> Filter:
    return Filter(start_of(first), start_of(end))


class HourCounts:
    """An hour is read again when its number of runs has changed.

    That follows new runs, a backlog that arrives days late, pruning and a restored backup alike.
    """

    def __init__(self) -> None:
        self._hours: dict[int, list[Group]] = {}
        self._check_all_at = 0.0
        self._turn = 0
        self.is_complete = False  # until then the older hours are missing

    def now(self) -> Hours:
        """Any thread may ask while one updates."""
        return self._hours.copy()

    def update(self, lookups: Lookups) -> None:
        ends = [*map(hour_of, lookups.span()), *self._hours]
        if ends:
            first, end = min(ends), max(ends) + 1
            recent = min(hour_of(datetime.now(UTC)), end) - 1
            self._reconcile(lookups, recent, recent + 2, list(self._hours))
            began = time.monotonic()
            if began >= self._check_all_at:
                self._reconcile(lookups, first, end, list(self._hours))
                if self._hours:  # each in its turn, for the rare change that leaves a count as it was
                    self._turn += 1
                    self._read(lookups, list(self._hours)[self._turn % len(self._hours)])
                rest_s = _REST_PER_CHECK * (time.monotonic() - began)
                self._check_all_at = time.monotonic() + min(rest_s, _LONGEST_REST_S)
        self.is_complete = True

    def _reconcile(self, lookups: Lookups, first: int, end: int, known: list[int]) -> None:
        """Halve the period until the hours that differ are found. The newest come first."""
        known = [hour for hour in known if first <= hour < end]
        counted = sum(group.runs for hour in known for group in self._hours[hour])
        if lookups.count(between(first, end)) == counted:
            return
        if end - first > 1:
            middle = (first + end) // 2
            self._reconcile(lookups, middle, end, known)
            self._reconcile(lookups, first, middle, known)
        else:
            self._read(lookups, first)
            if self.is_complete:  # a run that arrives late may make a retest of what counted as a unit
                for hour in set(map(hour_of, lookups.retested_at(start_of(first), start_of(end)))):
                    self._read(lookups, hour)

    def _read(self, lookups: Lookups, hour: int) -> None:
        if groups := lookups.groups(between(hour, hour + 1)):
            self._hours[hour] = groups
        else:
            self._hours.pop(hour, None)
