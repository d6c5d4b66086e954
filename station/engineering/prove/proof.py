"""The proof's outcome, for the terminal and as a page to keep."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.language.translation import translated
from station.measuring.calibration.calibration import Calibration
from station.reports.page import Language, render
from station.standard.words import Words, say


@dataclass
class Proof:
    station: str
    product: str
    calibration: Calibration
    pads_db: tuple[float, float]  # on the input, and on the output
    made_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    findings: list[Finding] = field(default_factory=list)
    stopped: Words | None = None  # the fault that ended it early

    @property
    def checked(self) -> list[Checked]:
        return [each for each in self.findings if isinstance(each, Checked)]

    @property
    def unchecked(self) -> list[Unchecked]:
        return [each for each in self.findings if isinstance(each, Unchecked)]

    @property
    def missed(self) -> list[Checked]:
        return [each for each in self.checked if not each.holds]

    @property
    def passed(self) -> bool:
        return not (self.missed or self.stopped)

    @property
    def causes(self) -> list[Words]:
        """Each check rests on those before it, so the earliest miss comes first."""
        causes = [cause for each in self.missed for cause in each.causes] + [self.stopped]
        return list({str(cause): cause for cause in causes if cause}.values())

    @property
    def summary(self) -> Words:
        counts = say(
            "Checks that hold: {held}. Missed: {missed}. Not made: {unchecked}.",
            held=len(self.checked) - len(self.missed),
            missed=len(self.missed),
            unchecked=len(self.unchecked),
        )
        return say("{counts} It stopped before its end.", counts=counts) if self.stopped else counts

    def conclusion(self) -> Iterator[str]:
        yield f"\nNest {self.calibration.nest}: {'PASS' if self.passed else 'FAIL'}. {self.summary}"
        if self.causes:
            yield "The likely causes, in order:"
            yield from (f"  {place}. {cause}" for place, cause in enumerate(self.causes, 1))

    def page(self, language: Language) -> str:
        return render("proof.html", language, proof=self)


def line_of(finding: Finding) -> str:
    what = translated(finding.what, "en").rstrip()
    if isinstance(finding, Unchecked):
        return f"  --    {what}: not made, since {translated(finding.why, 'en')}"
    expected = f"{finding.expected:z.2f} ± {finding.tolerance:.2f} {finding.unit}"
    figures = f"{finding.found:z.2f}; expected {expected}" if finding.unit else f"{finding.found:g}"
    return f"  {'ok  ' if finding.holds else 'MISS'}  {what}: {figures}"
