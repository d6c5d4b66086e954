"""`station supervisor` and `station viewer`: who may override the line's rules, and who may look."""

import sys
from getpass import getpass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from station.cli.options import HERE, DataFolder
from station.standard.errors import StationError, UserError

if TYPE_CHECKING:
    from station.line.supervisors import Supervisors

Action = Annotated[Literal["add", "remove", "list"], typer.Argument(metavar="add|remove|list")]
# A list, since the usual complaint about a further argument would print a secret given there.
Names = Annotated[list[str] | None, typer.Argument(metavar="[NAME]", show_default=False)]


def supervisor(action: Action, names: Names = None, data: DataFolder = HERE) -> None:
    """Add, remove or list supervisors. `add` asks for the secret, and replaces an earlier one."""
    from station.line.authors import user_name
    from station.line.supervision import report_change
    from station.line.supervisors import Supervisors

    _manage(Supervisors(data), action, names, data)
    try:
        if action != "list":
            report_change(data, user_name()[:64])
    except StationError as error:
        typer.echo(f"station: The station will log this later, without your name. {error}", err=True)


def viewer(action: Action, names: Names = None, data: DataFolder = HERE) -> None:
    """Add, remove or list the logins of `station web`. `add` asks for the secret."""
    from station.line.supervisors import Viewers

    viewers = Viewers(data)
    _manage(viewers, action, names, data)
    if action == "remove" and not viewers.names():
        print("No viewer is left, so the web view lets nobody in until you add one.")


def _manage(people: "Supervisors", action: str, names: list[str] | None, data: Path) -> None:
    from station.settings.files import require_station_file

    require_station_file(data)
    if action == "list":
        sys.stdout.writelines(f"{name}\n" for name in people.names())
        return
    if not names or len(names) > 1:
        raise UserError(
            "Give one name, in quotes if it has a space. A secret never goes on the command line."
        )
    if action == "add":
        people.add(names[0], _new_secret())
        print(f"{names[0]} is a {people.role}.")
    else:
        people.remove(names[0])
        print(f"{names[0]} is no longer a {people.role}.")


def asked_secret(prompt: str = "Secret: ") -> str:
    # typer's prompt appears before the echo is off, so a scanned or pasted secret could show.
    return getpass(prompt) if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")


def _new_secret() -> str:
    secret = asked_secret()
    if sys.stdin.isatty() and asked_secret("Secret again: ") != secret:
        raise UserError("The two secrets differ, and nothing was changed. Run the command again.")
    return secret
