"""`station status`: the station's state, for a person or a monitor."""

import json
from collections.abc import Iterator
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.client.connection import Client, Disconnected
from station.client.messages import Status

EXIT_CODES = {"in service": 0, "held": 1, "warming up": 1, "no daemon": 2}
_ANSWER_S = 5.0
_REMEDIES = {
    "golden": "Run the golden unit to clear it.",
    "supervisor": "A supervisor can clear it, with F10 on the screen.",
    "itself": "It clears by itself once the cause has gone.",
    "engineer": "It needs the test engineer.",
}


def status(
    data: DataFolder = HERE,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Print the state and the holds. Exit 0 in service, 1 held or warming up, 2 with no daemon."""
    try:
        with Client(data, _ANSWER_S) as client:
            now = client.status()
    except Disconnected as error:
        if as_json:
            print(json.dumps({"state": "no daemon", "reasons": [str(error)]}))
        typer.echo(f"station: {error}", err=True)
        raise typer.Exit(EXIT_CODES["no daemon"]) from None
    state = "held" if now.holds else "warming up" if now.warm_up_left_s else "in service"
    if as_json:
        reasons = [str(hold.words) for hold in now.holds]
        print(json.dumps({"state": state, "reasons": reasons, **now.model_dump(mode="json")}))
    else:
        for line in _lines(now, state):
            print("".join(each if each.isprintable() else "?" for each in line))
    raise typer.Exit(EXIT_CODES[state])


def _lines(now: Status, state: str) -> Iterator[str]:
    yield f"{now.station}: {state}, plan {now.plan}" + (" (SIMULATED)" if now.simulated else "")
    if now.warm_up_left_s:
        yield f"Warm-up: {now.warm_up_left_s} s left"
    for hold in now.holds:
        yield f"Hold: {hold.words} {_REMEDIES[hold.cleared_by]}"
        if hold.suspects:
            yield f"  Units to check again: {' '.join(hold.suspects)}"
    for warning in now.warnings:
        yield f"Warning: {warning}"
    for part in now.health:
        if not part.ok:
            yield f"Fault: {part.name} {part.detail}".rstrip()
    for nest in now.nests:
        yield f"Nest {nest.name}: " + " ".join(filter(None, [nest.phase, nest.serial, nest.verdict]))
    passed = now.tally.first_pass_yield
    yield f"Last 8 hours: {now.tally.units} unit{'' if now.tally.units == 1 else 's'}" + (
        "" if passed is None else f", first-pass yield {passed:.1%}"
    )
    if now.backlog is not None:
        yield f"Runs to forward: {now.backlog}"
