"""The one instruction for a nest that has no unit to test."""

from typing import NamedTuple

from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.standard.record import Record, Verdict
from station.standard.words import Words, say


class _Instruction(NamedTuple):
    while_held: Words
    in_service: Words  # it also asks for the next scan


def next_step(nest: str, shown: Record | None, holds: list[Hold], is_warm: bool) -> Words:
    """Where the unit on show goes, and then what the line will take."""
    # A golden run is refused while another kind of hold stands, so that kind comes first.
    hold = min(holds, key=lambda each: (each.nest is not None, each.nest != nest), default=None)
    if hold and hold.nest not in (None, nest):
        then = say("Wait for nest {name}.", name=hold.nest)
    elif not is_warm and (hold is None or hold.cleared_by == "golden"):
        then = say("Wait for the instruments to warm up.")
    elif hold and hold.cleared_by == "golden" and shown and _is_failed_golden(shown):
        return say("Check the cables, and run the golden unit {serial} again.", serial=shown.serial)
    elif hold:
        then = hold.remedy
    else:
        return _what_to_do_with(shown).in_service if shown else say("Scan a unit.")
    return say("{first} {then}", first=_what_to_do_with(shown).while_held, then=then) if shown else then


def _is_failed_golden(run: Record) -> bool:
    return run.kind == GOLDEN and run.verdict is Verdict.FAIL


def _what_to_do_with(run: Record) -> _Instruction:
    if run.unproved == "reseat":
        return _Instruction(
            say("The unit is not yet proved."), say("Take the unit out, seat it again, and scan it.")
        )
    if not run.verdict.is_judged:
        return _Instruction(
            say("The unit is not judged."), say("The unit is not judged. Scan it again, or set it aside.")
        )
    if run.kind == GOLDEN:
        return _Instruction(
            say("Take the golden unit {serial} out.", serial=run.serial),
            say("Put the golden unit {serial} away, and scan the next unit.", serial=run.serial),
        )
    if run.kind == UNIT and run.unproved == "marginal":
        return _Instruction(
            say("Put the unit with the marginal ones."),
            say("Put the unit with the marginal ones, and scan the next."),
        )
    if run.kind == UNIT and run.verdict is Verdict.FAIL:
        return _Instruction(
            say("Put the unit with the rejects."), say("Put the unit with the rejects, and scan the next.")
        )
    return _Instruction(say("Take the unit out."), say("Take the unit out, and scan the next."))
