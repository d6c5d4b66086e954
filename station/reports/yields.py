"""Counting units and the causes of their failures, for the statistics and the web view alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from station.records.store.rows import causes_of
from station.standard.record import Verdict


@dataclass
class Yield:
    """A unit counts once, at its first judged run."""

    units: int = 0
    passed: int = 0
    retests: int = 0
    unjudged: int = 0
    causes: Counter[str] = field(default_factory=Counter)

    @property
    def failed(self) -> int:
        return self.units - self.passed

    @property
    def first_pass_yield(self) -> float | None:
        return self.passed / self.units if self.units else None

    def add(self, verdict: Verdict, attempt: int, failed: Iterable[str], runs: int = 1) -> None:
        """So many production runs that are alike."""
        if is_first(verdict, attempt):
            self.units += runs
            self.passed += runs * (verdict is Verdict.PASS)
            for name in causes_of(verdict, failed):
                self.causes[name] += runs
        elif verdict.is_judged:
            self.retests += runs
        else:
            self.unjudged += runs


def is_first(verdict: Verdict, attempt: int) -> bool:
    """`attempt` is a digest's or a group's, which takes in the runs of every station."""
    return attempt == 1 and verdict.is_judged
