"""The record of one run: what is stored, exported and sent to clients."""

from datetime import date, datetime
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, PlainSerializer

from station.standard.conversion import Conversion, Range
from station.standard.table1 import BAND_MHZ, Limit
from station.standard.words import Words


def _timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


Moment = Annotated[AwareDatetime, PlainSerializer(_timestamp, when_used="json")]


class Verdict(StrEnum):
    PASS = "PASS"
    FAIL = "FAIL"
    ERROR = "ERROR"
    ABORTED = "ABORTED"
    INCOMPLETE = "INCOMPLETE"

    @property
    def is_judged(self) -> bool:
        return self in (Verdict.PASS, Verdict.FAIL)

    @property
    def is_unfinished(self) -> bool:
        return self in (Verdict.ERROR, Verdict.ABORTED)


Action = Literal["recall", "repair", "scrap", "concession"]  # what a person may decide of a unit


class PointVerdict(StrEnum):
    PASS = "PASS"
    FAIL = "FAIL"
    NOT_MEASURED = "NOT_MEASURED"
    INFO = "INFO"


class Conformity(StrEnum):
    """With the rows of Table 1 that one run can judge."""

    SHOWN = "shown"  # every point of section 6 is inside Table 1's limit
    SCREENED = "screened"  # the same, but some by a quick look
    NOT_SHOWN = "not-shown"


# Whether a run's fingerprint was compared with those of other serials, or why the check abstained.
Identity = Literal["checked", "learning", "alike"]
# "reseat": an INCOMPLETE that another seating may prove. "marginal": a FAIL that is not proved bad.
Unproved = Literal["reseat", "marginal"]


class Data(BaseModel):
    """Unknown keys are ignored, so that an older client reads a newer station's messages."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, serialize_by_alias=True, populate_by_name=True
    )


def _is_empty(value: object) -> bool:
    return not value


class MeasuredCurve(Data):
    """One quantity against frequency, in two columns of equal length."""

    mhz: list[float]
    db: list[float]


class StoredTrace(Data):
    """What the spectrum analyzer showed: levels at the unit's port, evenly spaced from `start` to `stop`."""

    axis: Literal["mhz", "ms"]  # "ms": the analyzer stayed at one frequency
    start: float
    stop: float
    dbm: list[float]
    cold_dbm: list[float] = Field([], exclude_if=_is_empty)  # noise source off; `dbm` then has it on
    rbw_hz: float
    at_mhz: float  # where the value was read
    at_dbm: float  # and the level that was read there


class OwnDescription(Data):
    """What a reader needs to show a measurement of the factory's own, without its plug-in."""

    title: str
    title_zh: str = ""
    decimals: int

    def title_in(self, language: str) -> str:
        return (language == "zh" and self.title_zh) or self.title


class Rule(Data):
    """The decision rule."""

    name: Literal["guarded", "simple"]
    guard_band: float  # in expanded uncertainties
    confidence: float | None = None  # that a value which passes conforms, where that sets the guard band


class Seating(Data):
    """What one run read of a point."""

    value: float
    uncertainty: float


class Measurement(Data):
    row: int | None  # of Table 1; none for the supply current, and for the factory's own
    name: str
    rf_mhz: float | None = None
    point: str | None = None  # tells apart the points of one frequency: "2nd", "+16 MHz", "input 2LO"
    value: float | None = None
    unit: str
    low: float | None = None
    high: float | None = None
    uncertainty: float | None = None  # expanded, k = 2
    verdict: PointVerdict
    marginal: bool = False  # its uncertainty, or its guard band, reaches across a limit
    bound: bool = False  # the truth is better than the value
    guard_band: float = 0.0  # how far inside `low` and `high` the value had to lie
    # "look": an abbreviated look was clear. "confirmed": it was doubtful, and the full method decided.
    decided_by: Literal["method", "look", "confirmed"] = "method"
    note: str | None = None  # why it is not judged
    seatings: list[Seating] = Field([], exclude_if=_is_empty)  # that the value pools, this run's last
    raw: dict[str, float] = {}
    series: dict[str, list[float]] = {}  # columns of equal length
    trace: StoredTrace | None = Field(None, exclude_if=_is_empty)  # only where the point is not a clear pass
    own: OwnDescription | None = Field(None, exclude_if=_is_empty)  # only where it is the factory's own

    @property
    def limit(self) -> Limit:
        return Limit(self.low, self.high)

    @property
    def acceptance(self) -> Limit:
        """Where the value had to lie."""
        return Limit(
            None if self.low is None else round(self.low + self.guard_band, 9),
            None if self.high is None else round(self.high - self.guard_band, 9),
        )

    @property
    def own_seating(self) -> Seating | None:
        """What this run alone read. A bound is no reading to pool."""
        if self.seatings:
            return self.seatings[-1]
        if self.value is None or self.bound or not self.uncertainty:
            return None
        return Seating(value=self.value, uncertainty=self.uncertainty)


class InstrumentInfo(Data):
    role: str
    maker: str
    model: str
    serial: str
    firmware: str = ""
    certificate: str | None = None
    due: date | None = None


class Ambient(Data):
    temperature_c: float | None = None
    humidity_pct: float | None = None
    source: Literal["sensor", "operator", "unknown"] = "unknown"


class Inserter(Data):
    """The power inserter's worst figures over 110-750 MHz (6.12 and 6.13)."""

    return_loss_db: float
    insertion_loss_db: float


class Declared(Data):
    """Rows 16 and 17, as the product file declares them."""

    input_ohm: float
    input_socket: str
    output_ohm: float
    output_socket: str
    evidence: str = ""


class Chamber(Data):
    """The conditions that an engineer confirmed for a type test's run."""

    temperature_c: float
    humidity_pct: float | None = None


class StepTime(Data):
    name: str
    start_s: float  # from the run's start
    duration_s: float


class Record(Data):
    schema_version: int = Field(1, alias="schema")
    id: str
    kind: str = "unit"  # "golden", "gauge" and "type-test" do not count toward yield
    serial: str
    plan: str
    verdict: Verdict
    # What `conformity_of` said when the run was stored. Earlier records have none.
    conformity: Conformity | None = Field(None, exclude_if=_is_empty)
    rule: Rule | None = Field(None, exclude_if=_is_empty)  # earlier records have none
    unproved: Unproved | None = Field(None, exclude_if=_is_empty)
    simulated: bool
    started_at: Moment
    duration_s: float = 0.0
    measurements: list[Measurement] = []
    curves: dict[str, MeasuredCurve] = Field({}, exclude_if=_is_empty)  # by the quantity's name
    reason: Words | None = None  # why the run is not a PASS, where no measurement says it
    notes: list[Words] = []
    routes: list[str] = Field([], exclude_if=_is_empty)  # those of the fixture that the run found unsound
    witnesses: dict[str, float] = Field({}, exclude_if=_is_empty)  # what it showed of the bench, in dB
    matches: list[str] = Field([], exclude_if=_is_empty)  # other serials whose curves this run had
    identity: Identity | None = Field(None, exclude_if=_is_empty)  # only where the run would pass
    station: str
    nest: str
    operator: str | None = None
    lot: str | None = None
    product: str
    lo_mhz: float
    band_mhz: Range = Field(BAND_MHZ, exclude_if=lambda band: band == BAND_MHZ)
    attempt: int = 1
    software: str
    plugins: dict[str, str] = Field({}, exclude_if=_is_empty)  # the package of each that took part, by name
    # The SHA-256 of the product, plan and calibration, each of which the store keeps whole.
    limits_id: str
    plan_id: str
    calibration_id: str
    calibrated_at: Moment
    clock_synced: bool | None = None
    unit_warm_up_s: float = 0.0
    instruments: list[InstrumentInfo] = []
    ambient: Ambient = Ambient()
    chamber: Chamber | None = None
    inserter: Inserter | None = None
    declared: Declared | None = None
    steps: list[StepTime] = []

    def as_error(self, reason: Words) -> Self:
        """The run with its verdict withdrawn."""
        changes = {"verdict": Verdict.ERROR, "conformity": Conformity.NOT_SHOWN, "reason": reason}
        return self.model_copy(update=changes | {"unproved": None})

    @property
    def conversion(self) -> Conversion:
        return Conversion.of(self.band_mhz, self.lo_mhz)

    @property
    def own_quantities(self) -> dict[str, OwnDescription]:
        return {each.name: each.own for each in self.measurements if each.own}

    @property
    def failed_quantities(self) -> list[str]:
        """Each name once, in the order measured."""
        return list(
            dict.fromkeys(each.name for each in self.measurements if each.verdict is PointVerdict.FAIL)
        )
