"""A unit's standing as a page or the screen shows it, beside one of its runs."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from station.standard.words import Words


@dataclass(frozen=True)
class ShownStanding:
    title: Words
    tone: Literal["good", "bad", "doubt"]
    why: list[Words]
    overrules: bool  # the run's verdict alone would mislead, so the standing takes its place
    decisions: list[tuple[str, Words]]  # oldest first, each with the id of the run that it names

    def after(self, run_id: str) -> list[Words]:
        return [words for run, words in self.decisions if run == run_id]

    def apart_from(self, run_ids: Collection[str]) -> list[Words]:
        """The decisions about runs that are pruned, or of another station."""
        return [words for run, words in self.decisions if run not in run_ids]
