"""One line of the checklist."""

from dataclasses import dataclass
from typing import Literal

Mark = Literal["ok", "warning", "MISS", "skipped"]


@dataclass(frozen=True)
class Finding:
    mark: Mark
    subject: str
    text: str  # for a warning or a miss, it ends with the mend


def ok(subject: str, text: object) -> Finding:
    return Finding("ok", subject, str(text))


def warning(subject: str, text: object) -> Finding:
    return Finding("warning", subject, str(text))


def miss(subject: str, text: object) -> Finding:
    return Finding("MISS", subject, str(text))


def skipped(subject: str, text: object) -> Finding:
    """A check that an earlier miss makes impossible."""
    return Finding("skipped", subject, str(text))
