"""What travels over the daemon's socket: one JSON object a line, told apart by `type`."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from station.standard.record import (
    Action,
    Ambient,
    Chamber,
    Data,
    MeasuredCurve,
    Measurement,
    Moment,
    OwnDescription,
    Record,
    Unproved,
    Verdict,
)
from station.standard.words import Words, say

MAX_REQUEST_BYTES = 4096
MOST_NAME_CHARACTERS, MOST_REASON_CHARACTERS = 64, 300

_PLAIN = r"^[^\p{C}]*[^\p{C}\s][^\p{C}]*$"  # one line, and not a blank one
_Plain = Annotated[str, Field(pattern=_PLAIN)]


class Scan(Data):
    """A label, a typed serial or a command code, just as a scanner would send it."""

    type: Literal["scan"] = "scan"
    text: str
    nest: str | None = None


class Study(Data):
    """Run a unit for a study. Such runs are not production: no retest rule, no yield."""

    type: Literal["study"] = "study"
    kind: Literal["gauge", "type-test"]
    serial: str
    plan: str
    nest: str | None = None
    operator: str | None = None
    chamber: Chamber | None = None


class Abort(Data):
    type: Literal["abort"] = "abort"
    nest: str | None = None  # none: every nest


class SelectPlan(Data):
    type: Literal["select_plan"] = "select_plan"
    plan: str


class EnterAmbient(Data):
    type: Literal["ambient"] = "ambient"
    temperature_c: float = Field(ge=-50, le=80)
    humidity_pct: float | None = Field(None, ge=0, le=100)


class Approve(Data):
    """A supervisor allows what `Status.awaiting_approval` describes, or else clears the holds."""

    type: Literal["approve"] = "approve"
    supervisor: str
    secret: str = Field(repr=False)


class Reprint(Data):
    """Print a passed unit's label again. The reply comes once it is printed, or given up."""

    type: Literal["reprint"] = "reprint"
    serial: str
    who: str | None = Field(None, max_length=64)  # for the audit log; none: the operator who is signed in


class Decide(Data):
    """Record a decision about units. A concession needs a supervisor's name and secret."""

    type: Literal["decide"] = "decide"
    action: Action
    by: str = Field(pattern=_PLAIN, max_length=MOST_NAME_CHARACTERS)
    reason: str = Field(pattern=_PLAIN, max_length=MOST_REASON_CHARACTERS)
    runs: dict[_Plain, _Plain]  # the serials, by the id of each run that it is about
    simulated: bool
    secret: str = Field("", repr=False)


class KeepRecording(Data):
    """Write the recording of one of the latest runs to the disk, whatever its verdict."""

    type: Literal["keep_recording"] = "keep_recording"
    run: str  # its id


class SupervisorsChanged(Data):
    """Tell who has just changed supervisors.toml, for the audit log."""

    type: Literal["supervisors_changed"] = "supervisors_changed"
    by: str = Field(pattern=_PLAIN, max_length=MOST_NAME_CHARACTERS)


class GetStatus(Data):
    type: Literal["status"] = "status"


class Subscribe(Data):
    """From now on, send a `Status` at each change and a `Finished` for each stored run."""

    type: Literal["subscribe"] = "subscribe"


Request = (
    Scan
    | Study
    | Abort
    | SelectPlan
    | EnterAmbient
    | Approve
    | Reprint
    | Decide
    | KeepRecording
    | SupervisorsChanged
    | GetStatus
    | Subscribe
)


class RunSummary(Data):
    id: str
    kind: str
    serial: str
    nest: str
    plan: str
    verdict: Verdict
    started_at: Moment
    duration_s: float
    failed: str | None = None  # the first quantity that is proved bad, or else that failed
    unproved: Unproved | None = None


class NestStatus(Data):
    name: str
    # "scanned" waits for the nest to be loaded and closed; "done" shows a stored verdict.
    phase: Literal["idle", "scanned", "testing", "done"]
    closed: bool
    prompt: Words  # what to do next
    closings: int = 0  # since the daemon started: a quick reload can fall between two looks at `closed`
    serial: str | None = None
    step: str | None = None  # the name of the quantity being measured
    progress: float = 0.0  # 0 to 1
    verdict: Verdict | None = None
    unproved: Unproved | None = None
    reason: Words | None = None
    measurements: list[Measurement] = []  # the worst point of each quantity, failures first
    curves: dict[str, MeasuredCurve] = {}  # the record's, where they show a point that fell short


class Health(Data):
    name: str  # an instrument's role, "scanner", "fixture", "store" or a link's name
    ok: bool
    detail: str = ""  # the model, where there is one


class Notice(Data):
    """The station's answer to the latest scan. `number` rises by one for each, from any scanner."""

    number: int
    outcome: Literal["accepted", "ignored", "refused"]
    words: Words
    nest: str | None = None
    held: bool = False  # refused for the station's state and not for the label, so worth scanning again


class Hold(Data):
    """A reason why no production unit is taken."""

    words: Words
    cleared_by: Literal["golden", "supervisor", "itself", "engineer"]  # "golden": a supervisor too
    nest: str | None = None  # where the golden unit is to be run
    suspects: list[str] = []  # serials passed or failed since the last good golden run
    golden: list[str] = []  # the serials of the golden units to run, any one of them

    @property
    def remedy(self) -> Words:
        if self.cleared_by == "golden":
            return say("Run the golden unit {serial}.", serial=" / ".join(self.golden))
        if self.cleared_by == "supervisor":
            return say("A supervisor can clear it with F10.")
        if self.cleared_by == "itself":
            return say("It clears by itself once the cause has gone.")
        return say("Call the test engineer.")


class Tally(Data):
    """Production units of the last eight hours."""

    units: int = 0
    first_pass_yield: float | None = None
    units_per_hour: float | None = None


class PiStatus(Data):
    """The Raspberry Pi that runs the station. None is what its kernel does not tell."""

    temperature_c: float | None = None  # of its processor
    under_voltage: bool | None = None  # in the last ten minutes
    under_voltage_time: str | None = None  # the latest, as "14:05" on the station's clock
    overheated: bool = False  # in the last minute


class Status(Data):
    type: Literal["status"] = "status"
    station: str
    simulated: bool
    plan: str
    plans: list[str]
    product: str | None = None
    operator: str | None = None
    lot: str | None = None
    nests: list[NestStatus]
    holds: list[Hold] = []
    warnings: list[Words] = []
    notice: Notice | None = None
    awaiting_approval: Words | None = None
    warm_up_left_s: int = 0
    checking: bool = False  # the station is checking or aligning itself, and starts no run meanwhile
    ambient: Ambient = Ambient()
    pi: PiStatus | None = None  # none on another computer
    health: list[Health] = []
    recent: list[RunSummary] = []  # newest first
    tally: Tally = Tally()
    backlog: int | None = None  # runs not yet forwarded; none without a line database
    own: dict[str, OwnDescription] = {}  # the factory's own measurements in its plans, by name


class Reply(Data):
    """The answer to every request but `GetStatus`, which a `Status` answers."""

    type: Literal["reply"] = "reply"
    ok: bool
    words: Words | None = None


class Finished(Data):
    type: Literal["finished"] = "finished"
    record: Record


Event = Status | Reply | Finished

REQUESTS: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="type")])
EVENTS: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])
