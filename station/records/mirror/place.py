"""Where the mirror lies, and whether it may be written there."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

from station.records.store.disks import is_apart, lacks_its_disk
from station.records.store.files import safe_name
from station.standard.errors import StationFault
from station.standard.words import Words, say

PLACE_KEY = "store.mirror"  # in the table `state`: the folder last used, and whether it was on another disk


class Place(NamedTuple):
    root: Path  # as configured; stations may share it
    station: str
    reserve_mb: int = 0  # to leave free, if it is on the store's own disk

    @property
    def folder(self) -> Path:
        return self.root / safe_name(self.station)

    def memo(self, store: Path) -> str:
        return json.dumps([str(self.root), is_apart(self.root, store)])

    def require(self, store: Path, memo: str | None) -> None:
        """Raise unless the folder may be written, or made. `memo` is that of its last use."""
        root, was_apart = json.loads(memo or "[null, false]")
        used_before, apart = root == str(self.root), is_apart(self.root, store)
        if lacks_its_disk(self.root, store, used_before and was_apart):
            raise StationFault("The mirror's disk is not mounted at {folder}. Mount it.", folder=self.root)
        may_be_made = self.root.parent.is_dir() and (apart or not used_before)
        if not (self.root.is_dir() or may_be_made):
            raise StationFault(
                "The mirror's folder {folder} is missing. Mount its disk, or make the folder.",
                folder=self.root,
            )
        if not apart and shutil.disk_usage(store.parent).free < self.reserve_mb * 2**20:
            raise StationFault(
                "The mirror {folder} has stopped, so as not to fill the store's own disk. Move it.",
                folder=self.root,
            )

    def remark(self, store: Path) -> Words | None:
        if is_apart(self.root, store):
            return None
        return say("The mirror {folder} is on the store's own disk. Move it to another.", folder=self.root)

    def fault(self, error: OSError) -> StationFault:
        return StationFault(
            "The mirror {folder} cannot be used ({cause}). Check its disk and its permissions.",
            folder=self.root,
            cause=error.strerror or error,
        )
