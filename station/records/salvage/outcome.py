"""What a salvage found and what it did not, in words."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from station.records.salvage.runs import Lost
from station.standard.words import printable

LIST_NAME = "salvage.txt"


@dataclass
class Outcome:
    found: Counter[Path] = field(default_factory=Counter)  # runs, by the first place that had them
    unread: dict[Path, str] = field(default_factory=dict)  # copies that could not be read, and why
    lost: list[Lost] = field(default_factory=list)
    unknown_after: str | None = None  # the last run found, if there may have been later ones
    lost_entries: dict[str, int | None] = field(default_factory=dict)  # by table; none if uncounted
    has_forgotten: bool = False  # some of the state
    altered: str = ""  # what was not as the chain had it
    relinked: str = ""  # what the chain did not have as it now stands
    kept_in: Path | None = None  # the folder with the file that was replaced

    @property
    def runs(self) -> int:
        return self.found.total()

    @property
    def has_new_loss(self) -> bool:
        return bool(any(each.is_new for each in self.lost) or self.unknown_after or self.lost_entries)

    @contextmanager
    def noting_trouble(self, copy: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.unread[copy] = error.strerror or str(error)

    def summary(self) -> str:
        more = " or more" if self.unknown_after else ""
        return f"Runs in the store: {self.runs}. Runs lost: {count_of(self.lost)}{more}."

    def lines(self) -> Iterator[str]:
        if self.altered:
            yield f"The store had been altered: {self.altered}."
        yield self.summary()
        yield from (f"  {count} from {path}" for path, count in self.found.items() if count)
        for path, why in self.unread.items():
            yield f"Not read: {path} ({why}). If it comes back, run `station salvage` again."
        yield from (f"Lost: {described(each)}" for each in self.lost)
        if self.unknown_after:
            yield f"Perhaps lost: any run after {self.unknown_after}. Nothing tells which was the last."
        for table, count in self.lost_entries.items():
            what = "entries of the audit log" if table == "audit_entries" else "limits, plans or calibrations"
            yield f"Lost: {what}: {count}" if count else f"Perhaps lost: some {what}"
        if self.relinked:
            yield f"Linked into the chain as it now stands: {self.relinked}."
        if self.has_forgotten:
            yield "Some of what the station remembered is gone. Check the plan and the lot on the screen."


def count_of(lost: list[Lost]) -> int:
    return sum(each.last - each.first + 1 for each in lost)


def described(lost: Lost) -> str:
    if lost.first < lost.last:
        return f"runs {lost.first} to {lost.last}, of unknown units"
    facts = {"serial": "an unknown unit", "verdict": "verdict unknown"} | lost.facts
    known = ", ".join(str(facts[name]) for name in ("serial", "verdict", "started_at", "id") if name in facts)
    return f"run {lost.first}: " + printable(known)
