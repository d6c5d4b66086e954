"""Whether the loss and ENR files still say what the calibration copied from them."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from subprocess import SubprocessError

import numpy as np

from station.line.service.table_reader import read_apart
from station.line.service.watch import Watch
from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.imports import Source, sources_of
from station.settings.setup import Setup
from station.standard.curve import Curve
from station.standard.words import Words, say

log = logging.getLogger(__name__)

LOOK_EVERY_S = 2.0
_SAME_DB, _SAME_MHZ = 0.0005, 0.001  # saving in another unit or format rounds a little

Reader = Callable[[Sequence[Source]], list[Curve | None]]


def changes(setup: Setup, calibration: Calibration, read: Reader) -> Iterator[Words]:
    """A file is read only if its bytes are not those that the calibration saw, or it kept no digest."""
    sources, copies = sources_of(setup, calibration.nest), calibration.imported_curves()
    if calibration.through_loss_db != setup.station.calibration.through_loss_db:
        yield _setting_changed("calibration.through_loss_db")
    doubtful = {}
    for key, copy in copies.items():
        source = sources.get(key)
        if (source is None) != (copy is None):
            yield _setting_changed(key)
        elif source and file_stamp(source.path) is None:
            yield say("{file} has gone since the calibration. Put it back.", file=_name(setup, source.path))
        elif source and copy and source.digest() != calibration.digests.get(key, "unknown"):
            doubtful[source] = copy
    curves = read(list(doubtful)) if doubtful else []
    for (source, copy), curve in zip(doubtful.items(), curves, strict=True):
        if curve is None:
            yield say(
                "{file} cannot be read, so it may have changed since the calibration. "
                "Restore it, or see `station check`.",
                file=_name(setup, source.path),
            )
        elif not _is_same(curve, copy):
            yield say(
                "{file} has changed since the calibration. Run `station calibrate`, or restore the file.",
                file=_name(setup, source.path),
            )


class ImportedFiles(Watch):
    """While nothing is touched, it costs a `stat` of each file."""

    def __init__(self, setup: Setup, calibrations: Iterable[Calibration]) -> None:
        super().__init__("the imported files", LOOK_EVERY_S, self.look)
        self.warnings: list[Words] = []
        self._setup, self._calibrations = setup, list(calibrations)
        self._paths = [
            source.path for each in self._calibrations for source in sources_of(setup, each.nest).values()
        ]
        self._stamps: list[object] | None = None

    def look(self) -> None:
        stamps = [file_stamp(path) for path in self._paths]
        if stamps == self._stamps:
            return
        found = [words for each in self._calibrations for words in changes(self._setup, each, _read)]
        once = list({str(words): words for words in found}.values())  # nests share the ENR file
        for words in once:
            if words not in self.warnings:
                log.warning("%s", words)
        self._stamps, self.warnings = stamps, once


def _read(sources: Sequence[Source]) -> list[Curve | None]:
    try:
        return read_apart(sources)
    except (OSError, SubprocessError, ValueError):
        log.exception("The imported files could not be read")
        return [None] * len(sources)


def file_stamp(path: Path | os.DirEntry[str]) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_same(one: Curve, other: Curve) -> bool:
    mhz = np.union1d(one.mhz, other.mhz)
    apart_db = np.abs(np.interp(mhz, one.mhz, one.db) - np.interp(mhz, other.mhz, other.db)).max()
    apart_mhz = max(abs(one.mhz[end] - other.mhz[end]) for end in (0, -1))
    return bool(apart_db <= _SAME_DB and apart_mhz <= _SAME_MHZ)


def _name(setup: Setup, path: Path) -> Path:
    return path.relative_to(setup.folder) if path.is_relative_to(setup.folder) else path


def _setting_changed(key: str) -> Words:
    return say(
        "{key} has changed since the calibration, which holds the old values. Run `station calibrate`.",
        key=key,
    )
