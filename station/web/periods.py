"""The stretch of time that a page shows, cut into the bars of its chart. Days and hours are local."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import ceil

from station.web.hours import hour_of, start_of

HOURS = {"8h": 8, "24h": 24}
DAYS = {"7d": 7, "30d": 30}
DAYS_AGO = {"today": 0, "yesterday": 1}
USUAL = "24h"

_MOST_BARS = 31
_MOST_DAYS_BACK = 100_000  # so that the calendar does not run out


@dataclass(frozen=True)
class Period:
    hours: range
    bars: list[tuple[str, range]]  # each one's label and hours, oldest first
    days_a_bar: int = 0

    @property
    def since(self) -> datetime:
        return start_of(self.hours.start)

    @property
    def until(self) -> datetime:
        return start_of(self.hours.stop)


def day_of(moment: datetime) -> date:
    return moment.astimezone().date()


def period_ending(last: datetime, length: str, back: int = 0) -> Period:
    """The one whose last bar holds `last`, or the one `back` periods before it."""
    if length in DAYS:
        return period_of_days(day_of(last) - timedelta(DAYS[length] - 1), day_of(last), back)
    end = hour_of(last) + 1 - back * HOURS[length]
    return _by_hour(range(end - HOURS[length], end))


def period_of_days(first: date, last: date, back: int = 0) -> Period:
    """Both are included. `back` goes so many such periods earlier."""
    days = (last - first).days + 1
    midnight = datetime.combine(first, time()) - timedelta(min(back * days, _MOST_DAYS_BACK))

    def hours(begin: int, end: int) -> range:
        return range(*(hour_of(midnight + timedelta(min(day, days))) for day in (begin, end)))

    if days == 1:
        return _by_hour(hours(0, days))
    step = ceil(days / _MOST_BARS)
    bars = [(f"{midnight + timedelta(day):%m-%d}", hours(day, day + step)) for day in range(0, days, step)]
    return Period(hours(0, days), bars, step)


def _by_hour(hours: range) -> Period:
    return Period(hours, [(f"{start_of(at).astimezone():%H:%M}", range(at, at + 1)) for at in hours])
