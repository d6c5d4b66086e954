"""Watching the store for damage, and salvaging it without help."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from station.line.store_copies import sources_of
from station.records.salvage.outcome import Outcome
from station.records.salvage.replace import is_damaged, replace_store
from station.records.store import inspection
from station.records.store.damage import last_run_note
from station.records.store.database import claim, plain_faults
from station.records.store.files import sync
from station.records.store.schema import FILE_NAME
from station.records.store.store import Store
from station.settings.setup import Setup
from station.standard.errors import StationFault
from station.standard.words import Words, say
from station.whole_files import whole_file

log = logging.getLogger(__name__)

SMALL_MB = 32  # up to here, the whole store is checked before the station starts
PERIOD_S = (60.0, 1800.0)  # from one check to the next. A check is spread over a third of it
RETRY_S = 60.0
_PERIOD_S_PER_MB = 4.0
_LOOK_S = 0.5


class _Stopping(Exception):
    pass


@contextmanager
def open_store(setup: Setup, on_progress: Callable[[], None]) -> Iterator[Store]:
    """A store that has vanished is salvaged too, since a new one would forget every unit's failures."""
    path, sources = setup.folder / FILE_NAME, sources_of(setup.folder)
    with claim(path):
        if sources.outlive(path) or (path.exists() and is_damaged(path, quickly=_size_mb(path) > SMALL_MB)):
            log.warning("%s is damaged or missing, and is being salvaged.", path)
            _log(replace_store(path, sources, on_progress=on_progress))
    with Store(path, on_progress) as store:
        with plain_faults(path):
            if (note := last_run_note(path)).exists():
                note.unlink()
                sync(path.parent)
        try:
            yield store
        finally:
            with suppress(OSError), whole_file(note) as stream:
                stream.write(b"%d\n" % store.outbox.newest_run)


class StoreGuard:
    """A process of its own reads the store, at the lowest priority, so that no run waits for it."""

    def __init__(self, setup: Setup, store: Store, on_salvaged: Callable[[], None]) -> None:
        self._store, self._sources, self._on_salvaged = store, sources_of(setup.folder), on_salvaged
        self.warning: Words | None = None
        self._salvaging = False
        self._failure: Words | None = None
        self._check: subprocess.Popen[bytes] | None = None
        self._check_at = time.monotonic() + (0 if _size_mb(store.path) > SMALL_MB else self._period_s())
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="store guard", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> Words | None:
        if not (self._store.is_damaged or self._salvaging):
            return None
        if failure := self._failure:
            return say("The store is damaged, and could not be salvaged. {why}", why=failure)
        return say("The store is damaged, and is being salvaged. Wait.")

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(5)

    def _watch(self) -> None:
        wait_s = _LOOK_S
        while not self._stopping.wait(wait_s):
            wait_s = _LOOK_S
            try:
                self._tend_check()
                if self._store.is_damaged or self._salvaging:
                    self._salvage()
            except _Stopping:
                break
            except Exception as error:  # the thread must outlive it
                known = isinstance(error, StationFault)
                log.warning("The store could not be checked or salvaged: %s", error, exc_info=not known)
                self._failure = getattr(error, "words", None) or say("{cause}", cause=repr(error))
                wait_s = RETRY_S
        self._end_check()

    def _tend_check(self) -> None:
        if self._check and (status := self._check.poll()) is not None:
            self._check = None
            failed = status not in (0, inspection.FOUND_DAMAGE)
            self.warning = say("The store could not be checked for damage. See the log.") if failed else None
            if status == inspection.FOUND_DAMAGE:
                self._store.condemn()
        if not (self._check or self._store.is_damaged) and time.monotonic() >= self._check_at:
            period_s = self._period_s()
            self._check_at = time.monotonic() + period_s
            arguments = (inspection.__file__, str(self._store.path), str(period_s / 3))
            self._check = subprocess.Popen([sys.executable, "-P", *arguments], stdin=subprocess.DEVNULL)

    def _end_check(self) -> None:
        if self._check:
            self._check.kill()
            with suppress(subprocess.TimeoutExpired):
                self._check.wait(1)
            self._check = None

    def _salvage(self) -> None:
        store, self._salvaging, self._failure = self._store, True, None
        self._end_check()
        if store.is_damaged:
            log.warning("%s is damaged, and is being salvaged.", store.path)
            store.condemn()
            newest = store.outbox.newest_run
            _log(replace_store(store.path, self._sources, newest=newest, on_progress=self._go_on))
            store.reopen()
        self._on_salvaged()
        self._salvaging = False

    def _go_on(self) -> None:
        if self._stopping.is_set():
            raise _Stopping

    def _period_s(self) -> float:
        return min(max(_PERIOD_S_PER_MB * _size_mb(self._store.path), PERIOD_S[0]), PERIOD_S[1])


def _size_mb(path: Path) -> float:
    return path.stat().st_size / 2**20 if path.exists() else 0


def _log(outcome: Outcome) -> None:
    log.warning("The store is salvaged. %s See %s", outcome.summary(), outcome.kept_in)
