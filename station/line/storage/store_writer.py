"""The line's use of the store. One thread touches the disk, so that a stalled disk hangs no other."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from station.client.messages import Hold
from station.line.fingerprints.register import Register
from station.line.storage.background_pruning import BackgroundPruning
from station.line.storage.documents import keep_documents
from station.line.storage.due_checks import DueChecks
from station.line.storage.store_guard import StoreGuard
from station.line.storage.totals import Totals
from station.line.store_copies import pruner_of
from station.measuring.calibration.calibration import Calibration
from station.records.mirror.place import Place
from station.records.mirror.writer import MirrorWriter
from station.records.store.damage import SALVAGED_KEY, Damaged
from station.records.store.standing import Decision, History
from station.records.store.store import Store
from station.settings.setup import Setup
from station.standard.errors import StationFault
from station.standard.record import Record
from station.standard.words import Words, say

if TYPE_CHECKING:
    from station.records.line_database.forwarding import Forwarder

log = logging.getLogger(__name__)

Result = TypeVar("Result")

STALLED_AFTER_S = 3.0
_SALVAGE_SHOWN_FOR = timedelta(hours=24)


class StoreWriter:
    def __init__(
        self,
        setup: Setup,
        store: Store,
        calibrations: Mapping[str, Calibration],
        on_stored: Callable[[Record], None],
    ) -> None:
        self._store, self._on_stored, self._nest_count = store, on_stored, len(calibrations)
        self._settings, self._simulated = setup.station.store, setup.station.simulated
        for record in store.recover():
            log.warning("The run of %s was cut off, and is stored as ABORTED.", record.serial)
        self._calibrations = calibrations
        self.documents = keep_documents(store, setup, calibrations)
        self.totals = Totals(store, self._simulated)
        self.fingerprints = Register(setup, store, calibrations)
        self._due = DueChecks(setup, store, calibrations)
        self.free_mb = store.free_mb()
        self.forwarder = _forwarder(store, self._settings.postgres, setup.station.name)
        self._loss: Words | None = None
        self._take_up_salvage(store)
        self._unstored: deque[Record] = deque()
        self._uncounted: Counter[str] = Counter()
        self._problem: Words | None = None
        self._busy_since: float | None = None
        self._tasks: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="store", daemon=True)
        self._thread.start()
        self._mirror = _mirror(store, setup)
        self._guard = StoreGuard(setup, store, self._salvaged)
        days = self._settings.prune_after_days
        self._pruning = BackgroundPruning(pruner_of(store, days)) if days else None

    @property
    def problem(self) -> Words | None:
        """Why no run could be stored now."""
        if self._is_stalled:
            return say("The disk does not answer. Check the card or the drive.")
        if problem := self._guard.problem:
            return problem
        if self.free_mb < self._settings.stop_below_mb:
            return say("The disk is nearly full: {mb} MB are left. Free some space.", mb=self.free_mb)
        return self._problem

    @property
    def since_full(self) -> int:
        return self._due.since_full

    @property
    def _is_stalled(self) -> bool:
        busy_since = self._busy_since
        return busy_since is not None and time.monotonic() - busy_since > STALLED_AFTER_S

    def warnings(self) -> Iterator[Words]:
        if (at := self._salvaged_at) and abs(datetime.now(UTC) - at) < _SALVAGE_SHOWN_FOR:
            when = f"{at.astimezone():%Y-%m-%d %H:%M}"
            yield say("The store was damaged, and was salvaged at {when}. Replace the card.", when=when)
        yield from filter(None, (self._guard.warning, self._mirror and self._mirror.warning))

    def nest_holds(self) -> list[Hold]:
        """Those that a golden run or a supervisor clears."""
        if loss := self._loss:  # alone, so that the approval which clears it clears no other unseen
            return [Hold(words=loss, cleared_by="supervisor")]
        return self._due.holds()

    def is_proved_against(self, serial: str, nest: str) -> bool:
        return self._due.is_proved_against(serial, nest)

    def history(self, serial: str) -> History:
        """At every station of the line if its database answers quickly, and otherwise at this one."""
        line_wide = self.forwarder.history(serial) if self.forwarder else None
        return (line_wide or self.do(lambda store: store.history(serial))).on(self._simulated)

    def other_product_in(self, lot: str, product: str) -> str | None:
        """That of the lot's units, if none of them is this one."""
        asked = lot, product, self._simulated
        line_wide = self.forwarder.other_product_in(*asked) if self.forwarder else None
        return line_wide or self.do(lambda store: store.other_product_in(*asked))

    def decide(self, decisions: Sequence[Decision]) -> None:
        self.do(lambda store: store.decide(decisions), no_timeout=True)
        self._wake_copiers()

    def run(self, run_id: str) -> Record | None:
        """One that was pruned, or made at another station, is asked of the line's database."""
        return self.do(lambda store: store.run(run_id)) or (
            self.forwarder.run(run_id) if self.forwarder else None
        )

    def take_up(self, setup: Setup) -> None:
        """Keep changed products and plans, before they judge a run."""

        def keep(store: Store) -> dict[tuple[str, str], str]:
            self.fingerprints.take_up(setup, self._calibrations)
            return keep_documents(store, setup, self._calibrations)

        self.documents = self.do(keep)

    def begin(self, record: Record) -> None:
        self.do(lambda store: store.begin(record))

    def finish(self, record: Record, cycles: Mapping[str, int]) -> Record:
        """Wait however long the disk takes. A verdict that cannot be stored comes back as ERROR."""
        return self.do(lambda _: self._finish(record, cycles), no_timeout=True)

    def count(self, take_cycles: Callable[[], Mapping[str, int]]) -> None:
        """Cycles outside a run, for `maintain` to store. They are taken only if the disk answers."""
        self.do(lambda _: self._uncounted.update(take_cycles()))

    def clear_nest_holds(self, supervisor: str) -> None:
        def clear(store: Store) -> None:
            if self._loss:
                store.accept_loss(supervisor)
                self._loss = None
            else:
                self._due.clear_holds(supervisor)

        self.do(clear)

    def maintain(self) -> None:
        """Between runs: store what could not be stored, and watch the disk."""
        try:
            self.do(self._maintain)
        except StationFault as fault:
            self._problem = fault.words

    def do(self, task: Callable[[Store], Result], no_timeout: bool = False) -> Result:
        done: Future[Result] = Future()
        if no_timeout or not self._is_stalled:  # a caller may hold the line's lock
            self._tasks.put((lambda: task(self._store), done))
            with suppress(TimeoutError):
                return done.result(None if no_timeout else STALLED_AFTER_S)
            done.cancel()
        raise StationFault("The disk does not answer. Check the card or the drive.")

    def close(self) -> None:
        self._guard.stop()
        if self._pruning:
            self._pruning.stop()
        self.maintain()
        self._tasks.put(None)
        if self._mirror:
            self._mirror.stop()
        if self.forwarder:
            self.forwarder.stop()

    def _serve(self) -> None:
        while entry := self._tasks.get():
            task, done = entry
            if done.set_running_or_notify_cancel():
                self._busy_since = time.monotonic()
                try:
                    done.set_result(task())
                except Exception as error:
                    done.set_exception(self._met(error))
                self._busy_since = None

    def _met(self, error: Exception) -> Exception:
        """Damage is salvaged here, so nobody is to be told to do it by hand."""
        if not isinstance(error, Damaged):
            return error
        if not self._store.is_damaged and not self._guard.problem:
            self._store.condemn()  # a record failed its checksum
        return StationFault("The store is damaged, and is being salvaged. Wait.")

    def _finish(self, record: Record, cycles: Mapping[str, int]) -> Record:
        self._uncounted.update(cycles)
        try:
            self._add(record := self._due.vouched(record))
        except Exception as raised:
            error = self._met(raised)
            self._problem = (
                error.words if isinstance(error, StationFault) else say("{cause}", cause=repr(error))
            )
            reason = say("The result could not be stored. {why}", why=self._problem)
            record = record.as_error(reason)
            self._unstored.append(record)
        return record

    def _add(self, record: Record) -> None:
        entry = self.fingerprints.entry_for(record)
        with self._due.counting(record) as state:
            state |= self.fingerprints.state_of(*entry) if entry else {}
            self._store.finish(record, state, self._uncounted, self._due.recalls_by(record))
            self._uncounted.clear()
        if entry:
            self.fingerprints.add(*entry)
        self.totals.add(record)
        self._wake_copiers()
        self._on_stored(record)

    def _wake_copiers(self) -> None:
        if self.forwarder:
            self.forwarder.wake()
        if self._mirror:
            self._mirror.wake()

    def _maintain(self, store: Store) -> None:
        self.free_mb = store.free_mb()
        while self._unstored:
            if self._unstored[0].id not in (each.id for each in store.recent(self._nest_count + 1)):
                self._add(self._unstored[0])
            self._unstored.popleft()
        if self._uncounted:
            store.add_cycles(self._uncounted)
            self._uncounted.clear()
        if self._problem:
            store.probe()
            self._problem = None
        self.totals.refresh()

    def _salvaged(self) -> None:
        self.do(self._take_up_salvage, no_timeout=True)
        self.maintain()

    def _take_up_salvage(self, store: Store) -> None:
        self._loss, at = store.loss(), store.recall(SALVAGED_KEY)
        self._salvaged_at = datetime.fromisoformat(at) if at else None
        self._due.remind_store()


def _mirror(store: Store, setup: Setup) -> MirrorWriter | None:
    settings = setup.station.store
    if settings.mirror is None:
        return None
    root = setup.folder.absolute() / settings.mirror
    return MirrorWriter(store, Place(root, setup.station.name, settings.warn_below_mb))


def _forwarder(store: Store, address: str | None, name: str) -> "Forwarder | None":
    if address is None:
        return None
    from station.records.line_database.forwarding import Forwarder

    forwarder = Forwarder(store, address, name=name)
    forwarder.start()
    return forwarder
