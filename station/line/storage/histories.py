"""Following each witness against its own history: Page's CUSUM for a shift, and a count of outliers."""

from collections.abc import Mapping
from math import sqrt
from typing import Self

from station.measuring.equipment.ways import Evidence
from station.sequencer.witnesses import WITNESSES, Witness
from station.settings.fixture import Fixture
from station.standard.record import Data
from station.standard.words import Words, say

_SLACK_SCATTERS, _ALARM_SCATTERS = 0.8, 5.5
_MOST_OF_ALARM = 0.4  # that one unit may add, so that it takes three
_OUTLIER_SCATTERS = 3.5
_OUTLIERS_OF_BENCH, _OUTLIERS_OF_UNITS = 3, 5
_OUTLIER_FADES = 0.05  # with each usual unit
_FIRST_WEIGHT = 6  # of the value that a history begins with, in units
_FIRST_SCATTERS = 1.5  # by which that one value may miss the mean
_MEMORY, _RECENT, _SCATTER_MEMORY = 50, 5, 200  # in units


class History(Data):
    mean: float
    recent: float
    scatter: float
    units: int = 0
    sums: dict[int, float] = {}  # by sign, in shares of the alarm
    outliers: float = 0.0

    @classmethod
    def beginning(cls, witness: Witness, db: float) -> Self:
        return cls(mean=db, recent=db, scatter=witness.scatter)

    def after(self, witness: Witness, db: float, has_failed: bool) -> Self:
        """A failed unit's own values only ever count as outliers."""
        scatter, off = max(self.scatter, witness.scatter), db - self.mean
        weight = _FIRST_WEIGHT + self.units
        unsure = _FIRST_SCATTERS * scatter * (_FIRST_WEIGHT / weight) ** 2  # of the mean
        slack = max(witness.slack, _SLACK_SCATTERS * scatter) + unsure
        reach = _OUTLIER_SCATTERS * scatter
        is_outlier = any(sign * off > reach + unsure for sign in witness.signs)
        outliers = self.outliers + 1 if is_outlier else max(self.outliers - _OUTLIER_FADES, 0)
        if has_failed and witness.is_of_unit:
            return self.model_copy(update={"outliers": round(outliers, 2)})
        steps = {sign: (sign * off - slack) / (_ALARM_SCATTERS * scatter) for sign in witness.signs}
        sums = {sign: self.sums.get(sign, 0) + min(step, _MOST_OF_ALARM) for sign, step in steps.items()}
        clipped, is_calm = min(max(off, -reach), reach), not self.sums  # a shift must not teach the mean
        return type(self)(
            mean=round(self.mean + is_calm * clipped / min(weight, _MEMORY), 4),
            recent=round(self.recent + (db - self.recent) / _RECENT, 4),
            scatter=round(
                sqrt(self.scatter**2 + is_calm * (clipped**2 - self.scatter**2) / _SCATTER_MEMORY), 5
            ),
            units=self.units + is_calm,
            sums={sign: round(total, 3) for sign, total in sums.items() if total > 0},
            outliers=round(outliers, 2),
        )

    @property
    def alarm(self) -> float:
        """It sounds at 1."""
        return max(self.sums.values(), default=0.0)

    def vouched_for(self) -> Self:
        """The golden unit has passed, so whatever has moved is the units' own."""
        if self.alarm < _MOST_OF_ALARM:
            return self.model_copy(update={"sums": {}, "outliers": 0.0})
        return type(self)(mean=self.recent, recent=self.recent, scatter=self.scatter)


def followed(
    histories: Mapping[str, History], first: Mapping[str, float], read: Mapping[str, float], has_failed: bool
) -> dict[str, History]:
    """`first` is what the golden unit showed at the calibration. Without it, the first good unit serves."""
    found = dict(histories)
    for name, db in read.items():
        witness = WITNESSES[name]
        if name in found or name in first or not has_failed:
            history = found.get(name) or History.beginning(witness, first.get(name, db))
            found[name] = history.after(witness, db, has_failed)
    return found


def moved(histories: Mapping[str, History], failures_in_a_row: int) -> list[str]:
    """A line that lets units fail in a row lets them be outliers too."""
    most_outliers = failures_in_a_row and max(failures_in_a_row, _OUTLIERS_OF_UNITS)

    def has_moved(name: str, history: History) -> bool:
        most = most_outliers if WITNESSES[name].is_of_unit else _OUTLIERS_OF_BENCH
        return history.alarm >= 1 or 0 < most < history.outliers + 1

    return [name for name, history in histories.items() if has_moved(name, history)]


def explained(names: list[str], histories: Mapping[str, History], fixture: Fixture, nest: str) -> Words:
    """That these witnesses have moved, and the places that would explain it."""
    steady = {name for name, it in histories.items() if not (WITNESSES[name].is_of_unit or it.sums)}
    evidence = Evidence(*([WITNESSES[name].way for name in some] for some in (names, steady - {*names})))
    what = say(
        "In nest {nest}, the latest units differ in {name} from those before. It may be the bench.",
        nest=nest,
        name=names[0],
    )
    return evidence.explained(what, fixture, nest)
