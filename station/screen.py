"""Opening the operator's screen, with the stored runs and the language, which `tui` cannot reach itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from station.records.store.reader import Filter, counted, open_reader
from station.records.units import open_units
from station.settings.files import load_toml
from station.settings.records import load_record_settings
from station.settings.station import StationSettings
from station.standard.errors import StationError, UserError
from station.standard.record import Record
from station.standard.shown_standing import ShownStanding
from station.standard.summary import Summary
from station.standard.words import say
from station.tui.sources import DemoControls


@dataclass(frozen=True)
class StoredHistory:
    """Each call opens the store anew: it comes on its own thread, and the store may not exist yet."""

    folder: Path

    def summaries(self, since: datetime | None, by: str | None) -> dict[str | None, Summary]:
        from station.reports.statistics import summarize, summarize_by

        with open_reader(self.folder) as reader:
            digests = reader.digests(counted(reader, Filter(since=since)))
            return summarize_by(digests, by, reader) if by else {None: summarize(digests, reader)}

    def attempts(self, label: str) -> list[Record]:
        from station.engineering.label_search import serial_sought

        with open_reader(self.folder) as reader:
            return list(reader.runs(Filter(serial=serial_sought(self.folder, label))))

    def standing(self, runs: Sequence[Record]) -> ShownStanding | None:
        from station.reports.standing import standings_beside

        postgres, problems = load_record_settings(self.folder).store.postgres, list[StationError]()
        run = ([each for each in runs if not each.simulated] or runs)[-1]
        with open_units(self.folder, postgres, run.simulated, problems.append) as units:
            standing = standings_beside(units, [run]).get(run.id)
        alone = [
            say("The standing goes by this station's runs alone. {why}", why=each.words) for each in problems
        ]
        return standing and replace(standing, why=[*standing.why, *alone])


def open_screen(folder: Path, language: str | None, demo: DemoControls | None = None) -> None:
    from station.tui.app import run_screen

    run_screen(folder, language or configured_language(folder), StoredHistory(folder), demo)


def configured_language(folder: Path) -> str:
    """A screen that cannot read the station's file must still open, and show what the daemon says."""
    try:
        return load_toml(folder / "station.toml", StationSettings).language
    except (UserError, OSError):
        return "en"
