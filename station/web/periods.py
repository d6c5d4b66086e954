"""The stretch of time that a page shows, cut into the bars of its chart."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from station.web.hours import hour_of, start_of

# How many bars each has, and whether they are days.
LENGTHS = {"8h": (8, False), "24h": (24, False), "7d": (7, True), "30d": (30, True)}
USUAL = "24h"


@dataclass(frozen=True)
class Period:
    bars: list[tuple[str, range]]  # each one's label and hours, oldest first
    by_day: bool

    @property
    def hours(self) -> range:
        return range(self.bars[0][1].start, self.bars[-1][1].stop)

    @property
    def since(self) -> datetime:
        return start_of(self.hours.start)

    @property
    def until(self) -> datetime:
        return start_of(self.hours.stop)


def period_ending(last: datetime, length: str, back: int = 0) -> Period:
    """The one whose last bar holds `last`, or the one `back` periods before it. Days are local."""
    count, by_day = LENGTHS[length]
    steps = range(1 - count * (back + 1), 1 - count * back)
    if not by_day:
        hours = [hour_of(last) + step for step in steps]
        return Period([(f"{start_of(at).astimezone():%H:%M}", range(at, at + 1)) for at in hours], by_day)
    midnight = datetime.combine(last.astimezone().date(), time())
    days = [midnight + timedelta(step) for step in steps]
    return Period(
        [(f"{day:%m-%d}", range(hour_of(day), hour_of(day + timedelta(1)))) for day in days], by_day
    )
