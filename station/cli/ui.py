"""`station ui`: the operator's screen."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import HERE, DataFolder

if TYPE_CHECKING:
    from station.tui.sources import History


class Language(StrEnum):
    EN = "en"
    ZH = "zh"


def ui(
    data: DataFolder = HERE,
    lang: Annotated[Language | None, typer.Option(help="Default: `language` in station.toml.")] = None,
) -> None:
    """Open the operator's screen on a running station."""
    from station.tui.app import run_screen

    run_screen(data, lang or configured_language(data), stored_history(data), None)


def stored_history(folder: Path) -> "History":
    from station.cli.history import StoredHistory

    return StoredHistory(folder)


def configured_language(folder: Path) -> str:
    """A screen that cannot read the station's file must still open, and show what the daemon says."""
    from station.settings.files import load_toml
    from station.settings.station import StationSettings
    from station.standard.errors import UserError

    try:
        return load_toml(folder / "station.toml", StationSettings).language
    except (UserError, OSError):
        return Language.EN
