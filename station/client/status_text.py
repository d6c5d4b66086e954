"""The station's status as lines of plain text."""

from collections.abc import Iterator

from station.client.messages import NestStatus, Status
from station.standard.display import missed_acceptance, printed
from station.standard.words import printable


def state_of(now: Status) -> str:
    return "held" if now.holds else "warming up" if now.warm_up_left_s else "in service"


def status_text(now: Status) -> str:
    return "\n".join(printable(line) for line in _lines(now))


def _lines(now: Status) -> Iterator[str]:
    yield f"{now.station}: {state_of(now)}, plan {now.plan}" + (" (SIMULATED)" if now.simulated else "")
    if now.warm_up_left_s:
        yield f"Warm-up: {now.warm_up_left_s} s left"
    for hold in now.holds:
        yield f"Hold: {hold.words} {hold.remedy}"
        if hold.suspects:
            yield f"  Units to check again: {' '.join(hold.suspects)}"
    for warning in now.warnings:
        yield f"Warning: {warning}"
    for part in now.health:
        if not part.ok:
            yield f"Fault: {part.name} {part.detail}".rstrip()
    for nest in now.nests:
        yield from _nest_lines(nest)
    passed = now.tally.first_pass_yield
    yield f"Last 8 hours: {now.tally.units} unit{'' if now.tally.units == 1 else 's'}" + (
        "" if passed is None else f", first-pass yield {passed:.1%}"
    )
    if now.backlog is not None:
        yield f"Runs to forward: {now.backlog}"


def _nest_lines(nest: NestStatus) -> Iterator[str]:
    state = [nest.phase, nest.serial, nest.verdict, nest.unproved and f"({nest.unproved})"]
    yield f"Nest {nest.name}: " + " ".join(filter(None, state))
    for point in nest.measurements if nest.verdict else []:
        if missed := missed_acceptance(point):
            needed = f"at most {missed.high:g}" if missed.low is None else f"at least {missed.low:g}"
            yield f"  {point.name} {printed(point)} {point.unit}; to pass: {needed}"
