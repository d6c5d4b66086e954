"""`station status`: the station's state, for a person or a monitor."""

import json
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.client.connection import Client, Disconnected
from station.client.status_text import state_of, status_text

EXIT_CODES = {"in service": 0, "held": 1, "warming up": 1, "no daemon": 2}
_ANSWER_S = 5.0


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
    state = state_of(now)
    if as_json:
        reasons = [str(hold.words) for hold in now.holds]
        print(json.dumps({"state": state, "reasons": reasons, **now.model_dump(mode="json")}))
    else:
        print(status_text(now))
    raise typer.Exit(EXIT_CODES[state])
