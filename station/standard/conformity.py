"""What one run shows about each row of Table 1, and about the whole."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from math import inf

from station.standard import table1
from station.standard.conversion import Band
from station.standard.decision import is_proved_bad
from station.standard.display import is_not_yet_proved, worst
from station.standard.guard_band import SIMPLE
from station.standard.record import Conformity, Declared, Measurement, PointVerdict, Record, Verdict
from station.standard.table1 import QUANTITIES, Limit, Quantity
from station.standard.words import Words, say

SUPPLY_V = 15.0
PORTS = {"input": (50.0, "N"), "output": (75.0, "F")}

_RAW_ROUNDING_DB = 0.1

_CLAIMS = {
    Conformity.SHOWN: say("Meets the rows of GY/T 173-2001, Table 1, that one run can judge."),
    Conformity.SCREENED: say(
        "Screened to GY/T 173-2001: every point is inside Table 1, some by a quick look."
    ),
    Conformity.NOT_SHOWN: say("This run does not show conformity with Table 1 of the standard."),
}


def _points_in(band: Band) -> dict[Quantity, Sequence[float | None]]:
    """The input frequency of each point that section 6 asks for. None stands for any."""
    three = band.test_mhz
    return {
        table1.IF_FREQUENCY: three,
        table1.LO_ERROR: three,
        table1.CONVERSION_GAIN: band.sweep_mhz,
        table1.NOISE_FIGURE: band.sweep_mhz,
        table1.GAIN_FLATNESS: [None],
        table1.CHANNEL_FLATNESS: band.channels_mhz,
        table1.PHASE_NOISE: three,
        table1.COMPRESSION_POINT: three,
        table1.IM3: three * 2,
        table1.IMAGE_REJECTION: band.edges_mhz,
        table1.IF_REJECTION: band.edges_mhz,
        table1.HARMONICS: three * 2,
        table1.SPURIOUS: [None],
        table1.LO_LEAKAGE: [None] * 6,
        table1.OUTPUT_RETURN_LOSS: [None],
        table1.SUPPLY_VOLTAGE: [None],
        table1.SUPPLY_CURRENT: [None],
    }


class RowStanding(StrEnum):
    PASS = "pass"  # at every one of the standard's points, by its method
    SCREENED = "screened"  # nothing failed, but points were skipped or only looked at
    OWN_LIMIT = "own-limit"  # inside the product's limit, outside Table 1's
    FAIL = "fail"
    MARGINAL = "marginal"  # it failed, but is not proved bad
    UNPROVED = "unproved"  # measured, but too near a limit to show that it is met
    NOT_MEASURED = "not-measured"
    RECORDED = "recorded"  # no limit applied
    UNJUDGED = "unjudged"  # the run ended in ERROR or was aborted
    DECLARED = "declared"
    NOT_DECLARED = "not-declared"
    NONCONFORMING = "nonconforming"


@dataclass(frozen=True)
class Finding:
    quantity: Quantity
    standing: RowStanding
    points: Sequence[Measurement]
    covered: int  # how many of the standard's points have a value
    wanted: int
    is_whole: bool  # no point or step of the clause was skipped

    @property
    def values(self) -> list[float]:
        return [point.value for point in self.points if point.value is not None]

    @property
    def worst(self) -> Measurement | None:
        """The point to print. A gap does not hide the worst of the points that were measured."""
        measured = [point for point in self.points if not _is_gap(point)]
        return worst(measured or self.points) if self.points else None

    @property
    def has_own_limit(self) -> bool:
        standard = (self.quantity.limit, self.quantity.window, Limit())
        return self.quantity.limit != Limit() and any(point.limit not in standard for point in self.points)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(point.note for point in self.points if point.note))

    def frequencies(self, standard_mhz: Iterable[float]) -> list[float]:
        """A form's lines: the standard's frequencies, and any others that the plan added."""
        return sorted({*standard_mhz, *(point.rf_mhz for point in self.points if point.rf_mhz)})

    def at(self, rf_mhz: float | None = None, point: str | None = None) -> Measurement | None:
        return next((each for each in self.points if (each.rf_mhz, each.point) == (rf_mhz, point)), None)


def conformity_of(record: Record) -> Conformity:
    """What the run shows of Table 1, whatever its plan and its product's limits. It claims no type test."""
    found = findings(record).values()
    standings = {finding.standing for finding in found}
    ports = {port_standing(record.declared, port) for port in PORTS}
    if (
        record.verdict is not Verdict.PASS
        or not record.conversion.band.is_standard
        or not all(finding.is_whole for finding in found)
        or standings - {RowStanding.PASS, RowStanding.SCREENED}
        or RowStanding.NONCONFORMING in ports
    ):
        return Conformity.NOT_SHOWN
    return Conformity.SCREENED if RowStanding.SCREENED in standings else Conformity.SHOWN


def claim_of(record: Record) -> Words:
    band = record.conversion.band
    if band.is_standard:
        return _CLAIMS[conformity_of(record)]
    return say(
        "The band of {low} to {high} MHz is not the standard's, so no conformity is claimed. "
        "Only its limits and methods are borrowed.",
        low=f"{band.low_mhz:g}",
        high=f"{band.high_mhz:g}",
    )


def findings(record: Record) -> dict[str, Finding]:
    """One for each quantity that a run can judge."""
    found: dict[str, Finding] = {}
    for quantity, wanted_mhz in _points_in(record.conversion.band).items():
        points = [point for point in record.measurements if point.name == quantity.name]
        covered = _covered(points, wanted_mhz)
        whole = covered == len(wanted_mhz)
        if quantity is table1.GAIN_FLATNESS:  # it is only as whole as the sweep that it comes from
            whole = whole and found[table1.CONVERSION_GAIN.name].is_whole
        if quantity is table1.CHANNEL_FLATNESS:  # 6.7 steps across each channel by 1 MHz
            steps = [len(point.series.get("rf_mhz", ())) for point in points]
            whole = whole and all(count > table1.CHANNEL_WIDTH_MHZ for count in steps)
        standing = _standing(record, points, whole and all(point.decided_by != "look" for point in points))
        found[quantity.name] = Finding(quantity, standing, points, covered, len(wanted_mhz), whole)
    return found


def own_points(record: Record) -> list[tuple[Measurement, RowStanding]]:
    return [(point, _standing(record, [point], whole=True)) for point in record.measurements if point.own]


def port_standing(declared: Declared | None, port: str) -> RowStanding:
    """Rows 16 and 17."""
    if declared is None:
        return RowStanding.NOT_DECLARED
    stated = (getattr(declared, f"{port}_ohm"), getattr(declared, f"{port}_socket").strip().upper())
    return RowStanding.DECLARED if stated == PORTS[port] else RowStanding.NONCONFORMING


def _is_gap(point: Measurement) -> bool:
    return point.verdict is PointVerdict.NOT_MEASURED and not is_not_yet_proved(point)


def _covered(points: Sequence[Measurement], wanted_mhz: Sequence[float | None]) -> int:
    left = list(wanted_mhz)
    for point in points:
        place = point.rf_mhz if point.rf_mhz in left else None
        if place in left and point.value is not None and not _is_gap(point):
            left.remove(place)
    return len(wanted_mhz) - len(left)


def _standing(record: Record, points: Sequence[Measurement], whole: bool) -> RowStanding:
    verdicts = {point.verdict for point in points}
    if not points:
        return RowStanding.NOT_MEASURED
    if record.verdict.is_unfinished:
        return RowStanding.UNJUDGED
    if PointVerdict.FAIL in verdicts:
        is_bad = any(is_proved_bad(point, record.rule or SIMPLE) for point in points)
        return RowStanding.FAIL if is_bad else RowStanding.MARGINAL
    if any(_is_gap(point) or point.value is None for point in points):
        return RowStanding.NOT_MEASURED
    if any(map(is_not_yet_proved, points)):
        return RowStanding.UNPROVED
    if PointVerdict.INFO in verdicts:
        return RowStanding.RECORDED
    if short := [point for point in points if _clearance_in_table_1(point) < point.guard_band]:
        if all(point.bound for point in short):
            return RowStanding.NOT_MEASURED
        return RowStanding.OWN_LIMIT if min(map(_clearance_in_table_1, short)) < 0 else RowStanding.UNPROVED
    return RowStanding.PASS if whole else RowStanding.SCREENED


def _clearance_in_table_1(point: Measurement) -> float:
    if point.own or point.value is None:
        return inf
    if point.name == table1.SUPPLY_VOLTAGE.name:  # the tolerance is the product's to set; the 15 V is not
        return inf if point.limit.clearance(SUPPLY_V) >= 0 else -inf
    # A product may judge rejection relative to its gain. `raw` is of this run's seating alone.
    read = point.seatings[-1].value if point.seatings else point.value
    gain_db = read - point.raw.get("clause_db", read)
    value = point.value - gain_db if abs(gain_db) > _RAW_ROUNDING_DB else point.value
    return QUANTITIES[point.name].limit.clearance(value)
