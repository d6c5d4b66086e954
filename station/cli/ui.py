"""`station ui`: the operator's screen."""

from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder, Language


def ui(
    data: DataFolder = HERE,
    lang: Annotated[Language | None, typer.Option(help="Default: `language` in station.toml.")] = None,
) -> None:
    """Open the operator's screen on a running station."""
    from station.screen import open_screen

    open_screen(data, lang)
