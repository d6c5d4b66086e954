"""What came of one fault."""

from dataclasses import dataclass, field

from station.client.messages import Hold
from station.proving.soak.truth import Outcome
from station.sim.wear import Wear
from station.standard.record import Record, Verdict


@dataclass
class Trial:
    wear: Wear
    seed: int
    routes: list[str]  # that cross its place
    names: list[str]  # of its contact or cable, any of which a right diagnosis holds
    units: int = 0  # from the first that it touched
    moved: str | None = None  # a value that it moves by over 1.5 U
    verdicts: list[tuple[str, bool, Outcome]] = field(default_factory=list)  # serial, and whether it is bad
    cleared_holds: int = 0  # with the fault still there
    holds: list[Hold] = field(default_factory=list)  # that stood
    golden: Record | None = None  # its last run under those holds

    def __str__(self) -> str:
        """As `--wear` takes it."""
        wear = self.wear
        return f"{wear.kind}:{wear.place}:{wear.size:g}:{wear.share:g}, seed {self.seed}"

    @property
    def is_dead_route(self) -> bool:
        return self.wear.kind in ("open", "broken_wire")

    def is_noticed_within(self, units: int) -> bool:
        return bool(self.holds) and self.units <= units

    @property
    def golden_fails(self) -> bool:
        return self.golden is not None and self.golden.verdict is Verdict.FAIL

    @property
    def names_route(self) -> bool:
        named = self.golden.routes if self.golden and self.golden_fails else []
        return any(name in self.routes for name in named)

    @property
    def names_place(self) -> bool:
        reason = str(self.golden.reason) if self.golden and self.golden_fails else ""
        return any(name in reason for name in self.names)

    def wrong(self, *outcomes: Outcome) -> list[str]:
        """The serials whose verdict is wrong by more than U: either way, unless one is given."""
        wanted = outcomes or ("false pass", "false fail")
        return [serial for serial, _, outcome in self.verdicts if outcome in wanted]

    @property
    def unlisted(self) -> list[str]:
        suspects = {serial for hold in self.holds for serial in hold.suspects}
        return [serial for serial in self.wrong() if serial not in suspects]
