"""`station reprint`."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.client.connection import Client
from station.client.messages import Reprint
from station.line.authors import user_name
from station.standard.errors import UserError


def reprint(serial: Annotated[str, typer.Argument(metavar="SERIAL")], data: DataFolder = HERE) -> None:
    """Print a passed unit's label again, through the running station. The audit log notes it."""
    with Client(data) as client:
        reply = client.request(Reprint(serial=serial, who=user_name()[:64]))
    if not reply.ok:
        raise UserError("{why}", why=reply.words)
    print(reply.words)
