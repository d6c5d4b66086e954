"""The thread that keeps the mirror up to date. Nothing ever waits for it, so its disk may hang."""

import logging
import threading
import time
from contextlib import suppress

from station.records.mirror.copier import Copier
from station.records.mirror.place import PLACE_KEY, Place
from station.records.store.damage import Damaged
from station.records.store.store import Store
from station.standard.errors import StationFault
from station.standard.words import Words, say

log = logging.getLogger(__name__)

RETRY_S = 5.0
SLOW_AFTER_S = 10.0
_PAUSE_S = 0.1  # between batches: a long backlog must leave the card and the processor to the line
_STOP_WAIT_S = 3.0


class MirrorWriter:
    def __init__(self, store: Store, place: Place) -> None:
        self._store, self._place = store, place
        self._copier: Copier | None = None
        self._memo = store.recall(PLACE_KEY)
        self._commits_copied = -1
        self._problem: Words | None = None
        self._busy_since: float | None = None
        self._is_given_up = False
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="mirror", daemon=True)
        self._thread.start()

    @property
    def warning(self) -> Words | None:
        busy_since = self._busy_since
        if busy_since is not None and time.monotonic() - busy_since > SLOW_AFTER_S:
            return say(
                "The mirror {folder} is slow, or does not answer. Check its disk.", folder=self._place.root
            )
        return self._problem

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Copy what a moment allows. The rest goes after the next start."""
        self._stopping.set()
        self.wake()
        self._thread.join(_STOP_WAIT_S)
        self._is_given_up = True

    def _work(self) -> None:
        while not self._is_given_up:
            self._woken.clear()
            last_try = self._stopping.is_set()
            self._busy_since = time.monotonic()
            more = self._try_batch()
            self._busy_since = None
            if last_try and not more:
                return
            if more:
                self._stopping.wait(_PAUSE_S)
            elif self._copier:
                self._woken.wait(RETRY_S)
            else:
                self._stopping.wait(RETRY_S)

    def _try_batch(self) -> bool:
        copier, self._copier = self._copier, None
        if self._store.is_damaged:
            return False
        more, problem = False, self._problem
        try:
            more, problem = self._copy(copier)
        except Damaged:
            self._store.condemn()
        except StationFault as fault:
            problem = fault.words
        except OSError as error:
            problem = self._place.fault(error).words
        except Exception as error:  # the thread must outlive it
            problem = say("The station's software failed: {cause}", cause=repr(error))
        if problem != self._problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s", problem or "The mirror works again.")
        self._problem = problem
        return more

    def _copy(self, copier: Copier | None) -> tuple[bool, Words | None]:
        store, place = self._store, self._place
        place.require(store.path, self._memo)
        if not (copier and copier.is_in_step()):
            place.root.mkdir(exist_ok=True)
            place.folder.mkdir(exist_ok=True)
            copier, self._commits_copied = Copier(store.path, place.folder), -1
            if (memo := place.memo(store.path)) != self._memo:
                with suppress(StationFault):  # a full card must not stop the mirror
                    store.remember(PLACE_KEY, memo)
                    self._memo = memo
        commits = store.commits
        more = commits != self._commits_copied and copier.copy_batch()
        self._copier, self._commits_copied = copier, -1 if more else commits
        if copier.mark.stray:
            return more, strays_in(place)
        if more:
            return more, say("The mirror is catching up. The newest runs have no second copy yet.")
        return more, place.remark(store.path)


def strays_in(place: Place) -> Words:
    return say(
        "The mirror {folder} has runs that the store lacks. Stop the station, and run `station salvage`.",
        folder=place.folder,
    )
