"""Opening the operator's screen, with the stored runs and the language, which `tui` cannot reach itself."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from station.records.store.reader import Filter, counted, open_reader
from station.settings.files import load_toml
from station.settings.station import StationSettings
from station.standard.errors import StationError, UserError
from station.standard.record import Record
from station.standard.summary import Summary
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
        with open_reader(self.folder) as reader:
            return list(reader.runs(Filter(serial=self._serial(label))))

    def _serial(self, text: str) -> str:
        """Read as the station reads a label. A serial of a product that is gone is taken as it stands."""
        from station.line.scans.labels import Label, read_label
        from station.settings.setup import load_setup

        with suppress(StationError, OSError):
            label = read_label(text, load_setup(self.folder, installed_only=True).products.values())
            if isinstance(label, Label):
                return label.serial
        return text.strip()


def open_screen(folder: Path, language: str | None, demo: DemoControls | None = None) -> None:
    from station.tui.app import run_screen

    run_screen(folder, language or configured_language(folder), StoredHistory(folder), demo)


def configured_language(folder: Path) -> str:
    """A screen that cannot read the station's file must still open, and show what the daemon says."""
    try:
        return load_toml(folder / "station.toml", StationSettings).language
    except (UserError, OSError):
        return "en"
