"""The holds that a run of the golden unit clears."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Self

from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.line.storage.histories import History, explained, followed, moved
from station.measuring.calibration.calibration import Calibration
from station.settings.setup import Setup
from station.settings.station import LineSettings
from station.standard.record import Data, Moment, Record, Verdict
from station.standard.words import Words, say

_CLOCK_SLACK = timedelta(minutes=10)
_PROOFS = 3  # seatings of the golden unit, for a doubt that has come back
_DOUBT_LASTS_UNITS = 100
_REMEMBERED = 8  # doubts, beside the first


class Doubt(Data):
    """One that the golden unit has not confirmed. A fault that shows only at times may have escaped it."""

    run: str  # its id
    cause: str  # the routes, a witness or a quantity
    serial: str


class NestConfidence(Data):
    """Whether a nest needs a golden run. It is stored with each run, and so survives a restart."""

    nest: str
    calibrated_at: Moment
    checked_at: Moment
    units: int = 0  # judged since the check
    streaks: dict[str, list[str]] = {}  # by quantity, the serials that failed it in a row
    doubt: Words | None = None  # why the nest is held: failures in a row, or a failed golden run
    # The serial of a golden unit for each pass that is needed. Without any, one of them will do.
    awaited: list[str] = []
    histories: dict[str, dict[str, History]] = {}  # by product and witness
    witnessed: str | None = None  # the serial that they last took in
    recent: list[Doubt] = []
    units_since_doubt: int = 0
    has_failed: bool = False  # the golden unit, since the check

    @classmethod
    def after_calibration(cls, calibration: Calibration) -> Self:
        return cls(nest=calibration.nest, calibrated_at=calibration.made_at, checked_at=calibration.made_at)

    @property
    def doubted_by(self) -> str | None:
        """Whatever was judged since the last proof before this run is suspect."""
        return self.recent[0].run if self.recent else None

    def cleared(self, at: datetime) -> Self:
        histories = {
            product: {name: history.vouched_for() for name, history in its.items()}
            for product, its in self.histories.items()
        }
        calm = {"units": 0, "streaks": {}, "doubt": None, "awaited": [], "has_failed": False}
        recent = [] if self.has_failed else self.recent
        return self.model_copy(update=calm | {"checked_at": at, "histories": histories, "recent": recent})

    def is_proved_against(self, serial: str) -> bool:
        """Twice it alone has found a route unsound, and the golden unit has passed every time."""
        latest = [(each.serial, each.cause) for each in self.recent[-2:]]
        return len(latest) == 2 and latest[0] == latest[1] and latest[0][0] == serial

    def after(self, record: Record, first: Mapping[str, float], setup: Setup) -> Self:
        """`first` is what the product's golden unit showed of each witness at the calibration."""
        if record.kind == GOLDEN:
            return self._after_golden(record, setup.golden_serials)
        if record.routes:
            return self._doubting(record, " ".join(record.routes), record.reason, setup)
        if record.kind != UNIT or record.verdict.is_unfinished:
            return self
        counted = self._counting(record, setup) if record.verdict.is_judged else self
        return counted._witnessing(record, first, setup) if setup.station.line.witnesses else counted

    def _after_golden(self, record: Record, goldens: list[str]) -> Self:
        awaited = [serial for serial in self.awaited if serial in goldens]
        if record.verdict is Verdict.FAIL:
            why = say("The golden unit failed in nest {nest}. {why}", nest=self.nest, why=record.reason)
            awaited = list(dict.fromkeys([record.serial, *awaited]))
            return self.model_copy(update={"doubt": why, "awaited": awaited, "has_failed": True})
        if record.verdict is not Verdict.PASS:
            return self
        if record.serial in awaited:
            awaited.remove(record.serial)
        return self.model_copy(update={"awaited": awaited}) if awaited else self.cleared(record.started_at)

    def _doubting(self, record: Record, cause: str, why: Words | None, setup: Setup) -> Self:
        """Only the product's own golden unit tries the band in which the doubt arose."""
        if self.doubt:
            return self
        golden = product.golden_serial if (product := setup.products.get(record.product)) else None
        passes = _PROOFS if any(each.cause == cause for each in self.recent) else 1
        recent = [*self.recent, Doubt(run=record.id, cause=cause, serial=record.serial)]
        del recent[1:-_REMEMBERED]
        return self.model_copy(
            update={
                "doubt": why,
                "awaited": [golden] * passes if golden else [],
                "recent": recent,
                "units_since_doubt": 0,
            }
        )

    def _counting(self, record: Record, setup: Setup) -> Self:
        most = setup.station.line.failures_in_a_row
        is_explained = self.is_proved_against(record.serial) and record.verdict is Verdict.FAIL
        recent = [each for each in self.recent if not (is_explained and each.serial == record.serial)]
        counted = self.model_copy(
            update={
                "units": self.units + 1,
                "streaks": self._streaks_after(record, most),
                "recent": recent if self.units_since_doubt < _DOUBT_LASTS_UNITS else [],
                "units_since_doubt": self.units_since_doubt + 1,
            }
        )
        if not (name := next((name for name, its in counted.streaks.items() if len(its) == most), None)):
            return counted
        why = say(
            "{count} units in a row failed {name} in nest {nest}.", count=most, name=name, nest=self.nest
        )
        return counted._doubting(record, name, why, setup)

    def _witnessing(self, record: Record, first: Mapping[str, float], setup: Setup) -> Self:
        """A unit counts once, however often it is tried."""
        if record.serial == self.witnessed:
            return self
        has_failed = record.verdict is Verdict.FAIL and not record.unproved
        its = followed(self.histories.get(record.product, {}), first, record.witnesses, has_failed)
        histories = self.histories | {record.product: its}
        seen = self.model_copy(update={"histories": histories, "witnessed": record.serial})
        if not (names := moved(its, setup.station.line.failures_in_a_row)):
            return seen
        return seen._doubting(record, names[0], explained(names, its, setup.fixture, self.nest), setup)

    def _streaks_after(self, record: Record, longest: int) -> dict[str, list[str]]:
        return {
            name: list(dict.fromkeys([*self.streaks.get(name, []), record.serial]))[-longest:]
            for name in sorted(record.failed_quantities)
            if longest
        }

    def hold(self, rules: LineSettings, goldens: list[str], now: datetime) -> Hold | None:
        age = now - self.checked_at
        by_units = 0 < rules.golden_every_units <= self.units
        by_time = rules.golden_every_h and not -_CLOCK_SLACK < age < timedelta(hours=rules.golden_every_h)
        is_due = goldens and (by_units or by_time)
        if not (self.doubt or is_due):
            return None
        words = self.doubt or say("The golden unit is due in nest {nest}.", nest=self.nest)
        awaited = [serial for serial in self.awaited if serial in goldens]
        if awaited and (passes := awaited.count(awaited[0])) > 1:
            words = say(
                "{why} It is not the first time, so the golden unit must pass {count} times, seated anew.",
                why=words,
                count=passes,
            )
        return Hold(
            words=words,
            cleared_by="golden" if goldens else "supervisor",
            nest=self.nest,
            golden=awaited[:1] or goldens,
        )
