"""`station supervisor`: who may override the line's rules."""

import sys
from getpass import getpass
from typing import Annotated, Literal

import typer

from station.cli.options import HERE, DataFolder
from station.standard.errors import UserError


def supervisor(
    action: Annotated[Literal["add", "remove", "list"], typer.Argument(metavar="add|remove|list")],
    # A list, since the usual complaint about a further argument would print a secret given there.
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]", show_default=False)] = None,
    data: DataFolder = HERE,
) -> None:
    """Add, remove or list supervisors. `add` asks for the secret, and replaces an earlier one."""
    from station.line.supervisors import Supervisors
    from station.settings.files import require_station_file

    require_station_file(data)
    supervisors = Supervisors(data)
    if action == "list":
        sys.stdout.writelines(f"{name}\n" for name in supervisors.names())
        return
    if not names or len(names) > 1:
        raise UserError(
            "Give one name, in quotes if it has a space. A secret never goes on the command line."
        )
    if action == "add":
        supervisors.add(names[0], _secret())
        print(f"{names[0]} is a supervisor.")
    else:
        supervisors.remove(names[0])
        print(f"{names[0]} is no longer a supervisor.")


def _secret() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    # typer's prompt appears before the echo is off, so a scanned or pasted secret could show.
    secret = getpass("Secret: ")
    if getpass("Secret again: ") != secret:
        raise UserError("The two secrets differ, and nothing was changed. Run the command again.")
    return secret
