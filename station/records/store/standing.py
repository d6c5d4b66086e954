"""A unit's standing, from its runs and from what people decided. Whatever shows one asks `History`."""

import heapq
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property
from typing import Self

from station.records.store.rows import Attempt, Row, moment_of
from station.standard.record import Action, Verdict
from station.standard.words import Words, say

_BENCHES = ("real", "simulated")


class Standing(StrEnum):
    GOOD = "good"
    SUSPECT = "suspect"
    FAILED = "failed"
    CONCEDED = "conceded"
    SCRAPPED = "scrapped"
    UNTESTED = "untested"


@dataclass(frozen=True)
class Decision:
    """It is stored as an entry of the audit log. It names a run, so no clock decides what came after it."""

    action: Action
    by: str
    serial: str
    run: str  # the id of the run that is recalled or conceded, or else of the unit's latest
    simulated: bool
    reason: str  # of a repair, its cause
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def detail(self) -> str:
        """The serial comes first, where an index finds it."""
        return "\t".join((self.serial, self.run, _BENCHES[self.simulated], self.reason))

    @classmethod
    def of_entry(cls, row: Row) -> Self:
        """From the columns `ENTRY_COLUMNS`."""
        entry_id, at, action, by, detail = row
        serial, run, bench, reason = (*detail.split("\t", 3), "", "", "")[:4]
        return cls(action, by, serial, run, bench == _BENCHES[True], reason, entry_id, moment_of(at))

    @property
    def words(self) -> Words:
        told = {
            "recall": say("{name} recalled it at {when}: {why}"),
            "repair": say("{name} repaired it at {when}: {why}"),
            "scrap": say("{name} scrapped it at {when}: {why}"),
            "concession": say("{name} conceded it at {when}: {why}"),
        }[self.action]
        return say(told.template, name=self.by, when=local_minute(self.at), why=self.reason)


@dataclass(frozen=True)
class History:
    """Of one serial, oldest first. Ask `on` for the real unit or the simulated one before anything else."""

    runs: list[Attempt]
    decisions: list[Decision]

    def on(self, simulated: bool) -> "History":
        return History(
            [run for run in self.runs if run.simulated == simulated],
            [each for each in self.decisions if each.simulated == simulated],
        )

    def merged(self, other: "History") -> "History":
        """With what another database knows. Each keeps its order, and the clocks interleave the two."""
        known = {each.id for each in self.runs} | {each.id for each in self.decisions}
        runs = (each for each in other.runs if each.id not in known)
        decisions = (each for each in other.decisions if each.id not in known)
        return History(
            list(heapq.merge(self.runs, runs, key=lambda run: run.started_at)),
            list(heapq.merge(self.decisions, decisions, key=lambda each: each.at)),
        )

    @property
    def standing(self) -> Standing:
        if self.workshop and self.workshop.action == "scrap":
            return Standing.SCRAPPED
        if not (run := self.latest):
            return Standing.UNTESTED
        if self._of(run, "recall"):
            return Standing.SUSPECT
        if run.verdict is Verdict.PASS:
            return Standing.GOOD
        return Standing.CONCEDED if self._of(run, "concession") and run.is_marginal else Standing.FAILED

    @property
    def why(self) -> list[Words]:
        """The run and the decision that the standing rests on."""
        run, standing = self.latest, self.standing
        if not run or standing is Standing.SCRAPPED:
            return [self.workshop.words] if self.workshop else [say("No run has passed or failed it.")]
        verdict = say(
            "Its latest verdict is {verdict}, on {station} at {when}.",
            verdict=run.verdict.value,
            station=run.station,
            when=local_minute(run.started_at),
        )
        decision = self._of(run, "recall" if standing is Standing.SUSPECT else "concession")
        return [verdict, *([decision.words] if decision else [])]

    @cached_property
    def workshop(self) -> Decision | None:
        """The latest repair or scrap. A repair takes a scrap back."""
        return next((each for each in reversed(self.decisions) if each.action in ("repair", "scrap")), None)

    @property
    def latest(self) -> Attempt | None:
        """The latest PASS or FAIL since any repair."""
        return next((run for run in reversed(self._since_repair) if run.verdict.is_judged), None)

    @property
    def counted(self) -> list[Attempt]:
        """The runs that the rules for a retest go by. The seatings that led to a recalled one go with it."""
        counted: list[Attempt] = []
        for run in self._since_repair:
            if not self._of(run, "recall"):
                counted.append(run)
                continue
            while counted and not counted[-1].verdict.is_judged:
                counted.pop()
        return counted

    @cached_property
    def _since_repair(self) -> list[Attempt]:
        if not (repair := next((each for each in reversed(self.decisions) if each.action == "repair"), None)):
            return self.runs
        ids = [run.id for run in self.runs]
        if repair.run in ids:
            return self.runs[ids.index(repair.run) + 1 :]
        return [run for run in self.runs if run.started_at > repair.at]  # it names another station's

    def _of(self, run: Attempt, action: Action) -> Decision | None:
        return next((each for each in self.decisions if (each.run, each.action) == (run.id, action)), None)


def decisions_of(rows: Iterable[Row]) -> list[Decision]:
    return [Decision.of_entry(row) for row in rows]


def local_minute(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"
