"""The folder of recordings, and its budgets of disk and of writes."""

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from station.line.recordings.recording import Recording, zipped
from station.settings.setup import Setup
from station.standard.errors import StationFault
from station.whole_files import whole_file

FOLDER = "recordings"
_NAME = re.compile(r"([0-9]+)-(.+)\.zip")  # a count, since a Pi's clock may jump; and the run's id
_HOUR_S = 3600
_SHARE_AN_HOUR = 0.1


def recordings_in(folder: Path) -> dict[str, Path]:
    """By their runs' ids."""
    paths = sorted((folder / FOLDER).glob("*.zip"))
    return {found[2]: path for path in paths if (found := _NAME.fullmatch(path.name))}


class Shelf:
    """It keeps no count of its own, so a restart does not renew a budget."""

    def __init__(self, setup: Setup) -> None:
        self._folder, store = setup.folder / FOLDER, setup.station.store
        self._most_bytes = setup.station.recordings.most_mb * 10**6
        self._spare_bytes = max(store.warn_below_mb, 2 * store.stop_below_mb) * 2**20  # the store's

    @property
    def may_write(self) -> bool:
        now, files = time.time(), (each.stat() for each in self._files())
        written = sum(file.st_size for file in files if abs(now - file.st_mtime) < _HOUR_S)
        return written < _SHARE_AN_HOUR * self._most_bytes

    def put(self, recording: Recording) -> None:
        """The oldest make room."""
        files, run_id = self._files(), recording.record.id
        names = [found for each in files if (found := _NAME.fullmatch(each.name))]
        if any(found[2] == run_id for found in names):
            return
        if shutil.disk_usage(self._folder.parent).free < self._spare_bytes:
            raise StationFault("The disk is too full for recordings. Free some space.")
        content = zipped(recording)
        if len(content) > self._most_bytes:
            raise StationFault("The recording is larger than recordings.most_mb. Raise that in station.toml.")
        total = len(content) + sum(each.stat().st_size for each in files)
        for oldest in files:
            if total > self._most_bytes:
                total -= oldest.stat().st_size
                Path(oldest).unlink()
        count = max((int(found[1]) for found in names), default=0) + 1
        self._folder.mkdir(exist_ok=True)
        with whole_file(self._folder / f"{count:09}-{run_id}.zip") as file:
            file.write(content)

    def _files(self) -> list[os.DirEntry[str]]:
        """Oldest first, after any half of one that a power cut has left."""
        with suppress(FileNotFoundError):
            own = (
                it
                for it in os.scandir(self._folder)
                if _NAME.fullmatch(it.name) or it.name.endswith(".partial")
            )
            return sorted(own, key=lambda each: each.name)
        return []
