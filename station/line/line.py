"""The station at work: scans and nests come in, runs start, and lamps and status follow."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from station.client import messages
from station.client.messages import Health, Hold, Reply, Status
from station.gpio.fixture_io import FixtureIo
from station.line.cycle.admission import Admission
from station.line.cycle.cycle import HANGS_AFTER_S, Cycle
from station.line.cycle.lamps import Lamps
from station.line.cycle.nest import UNKNOWN, Nest
from station.line.cycle.warmth import Warmth
from station.line.decisions import decisions_in
from station.line.links.configured import configured_links
from station.line.links.link import LineAccess
from station.line.recordings.keeper import Keeper
from station.line.run import NEST_OPENED
from station.line.scans.labels import Command
from station.line.scans.scanner import Scanner
from station.line.service.conditions import Conditions
from station.line.service.dead_threads import DeadThreads
from station.line.service.instrument_health import InstrumentHealth
from station.line.service.readiness import Readiness
from station.line.service.recipe_files import RecipeFiles
from station.line.service.wear import keep_cycles
from station.line.storage.store_guard import open_store
from station.line.storage.store_writer import StoreWriter
from station.line.supervision import audit_secret, audit_supervisors
from station.line.supervisors import Supervisors
from station.measuring.equipment.equipment import Equipment
from station.records.store.schema import FILE_NAME
from station.settings.setup import Setup
from station.standard.errors import Refusal, StationError, StationFault, UserError
from station.standard.record import Record
from station.standard.words import Words, say

log = logging.getLogger(__name__)

Order = (
    messages.Scan
    | messages.Study
    | messages.Abort
    | messages.SelectPlan
    | messages.EnterAmbient
    | messages.Approve
    | messages.Reprint
    | messages.Decide
    | messages.KeepRecording
    | messages.SupervisorsChanged
)

_STUCK_AFTER_S = HANGS_AFTER_S + 60  # a run that hangs first gets its record
_WRONG_SECRET_S = 1.0


class Line:
    """Any thread may call any method. The callbacks must not block."""

    def __init__(
        self,
        setup: Setup,
        on_change: Callable[[], None],
        on_stored: Callable[[Record], None],
        on_salvaging: Callable[[], None] = lambda: None,
    ) -> None:
        self._setup, self._on_change, self._on_stored = setup, on_change, on_stored
        self._untold: list[Record] = []
        self._lock = threading.RLock()
        self._one_approval = threading.Lock()
        self._closing = False
        self._warmth = Warmth()
        with ExitStack() as parts, self._lock:
            # First of all, since it turns the outputs off.
            self._fixture_io = FixtureIo(setup.fixture, setup.station.pins, setup.folder, self._nest_moved)
            dead_threads = parts.enter_context(closing(DeadThreads()))
            self._keeper = parts.enter_context(closing(Keeper(setup)))
            parts.callback(self._keep_last_cycles)
            parts.callback(self._fixture_io.close)
            self._lamps = Lamps(self._fixture_io)
            self._equipment = parts.enter_context(Equipment(setup, self._fixture_io))
            store = parts.enter_context(open_store(setup, on_salvaging))
            with suppress(UserError):  # a ruined list stops only an approval, which then says why
                audit_supervisors(store)
            self._conditions = Conditions(setup)
            self._store_writer = StoreWriter(setup, store, self._conditions.calibrations, self._untold.append)
            parts.callback(self._tell_of_stored)  # the writer's close stores what it could not before
            parts.callback(self._store_writer.close)
            self._nests = {name: self._nest_at_start(name) for name in setup.fixture.nests}
            self._health = InstrumentHealth(
                self._equipment, self._conditions, self._store_writer, self._is_idle, self.tick
            )
            self._links = configured_links(
                LineAccess(
                    setup,
                    self._store_writer,
                    self._fixture_io,
                    self.handle,
                    self.tick,
                    self._changing,
                    self._nests,
                    self._abort,
                    refuse=lambda why, nest: self._announced(self._admission.refuse(why, nest)),
                    holds=lambda: self._readiness.holds(),
                    is_warm=lambda: not self._health.warm_up.left_s,
                    notice=lambda: self._admission.notice,
                )
            )
            self._recipes = RecipeFiles(setup, self._take_up)
            self._readiness = Readiness(
                self._equipment,
                self._conditions,
                self._store_writer,
                self._health,
                self._recipes,
                self._link_holds,
                dead_threads,
            )
            self._admission = Admission(setup, self._nests, self._store_writer, self._readiness, self._links)
            self._scanners = [
                Scanner(scanner, setup.folder, partial(self._scanned, nest=scanner.nest))
                for scanner in setup.station.scanners
            ]
            self._parts = parts.pop_all()

    def start(self) -> None:
        self._health.start()
        for watch in self._conditions.watches:
            watch.start()
        for scanner in self._scanners:
            scanner.start()
        for link in self._links:
            link.start()

    @property
    def has_checked_bench(self) -> bool:
        return self._health.has_checked and all(watch.has_looked for watch in self._conditions.watches)

    def gaps(self) -> list[Words]:
        with self._lock:
            return [gap for plan in self._readiness.production_plans for gap in self._readiness.gaps(plan)]

    def close(self) -> None:
        self._closing = True
        with self._parts:
            self._abort(None, say("The station was stopped."))
            with self._lock:  # a run may have been starting
                self._abort(None, say("The station was stopped."))
                cycles = [nest.cycle for nest in self._nests.values() if nest.cycle]
            for cycle in cycles:
                cycle.thread.join(10)
            self._health.stop()
            for watch in self._conditions.watches:
                watch.stop()
            for scanner in self._scanners:
                scanner.stop()
            for link in self._links:
                link.stop()

    def _keep_last_cycles(self) -> None:
        """Count the relays' last moves, made after the store closed. A missing store is not created."""
        if (self._setup.folder / FILE_NAME).exists():
            keep_cycles(self._setup.folder, self._fixture_io.take_cycles())

    def tick(self) -> None:
        """Call it a few times a second. That is also how often screens learn of a run's progress."""
        with suppress(StationFault):  # a failed sensor ends the run that depends on it
            self._fixture_io.poll()
        with self._changing(is_routine=True):
            for nest in self._nests.values():
                if nest.cycle and not nest.cycle.thread.is_alive():  # its start stands in the store
                    nest.cycle = None
            self._admission.expire()
            refused = self._admission.drop_refused()
        if refused:
            self._lamps.beep(good=False)

    def is_progressing(self) -> bool:
        runs = [cycle.progressed_at for nest in self._nests.values() if (cycle := nest.cycle)]
        return time.monotonic() - min([self._health.progressed_at, *runs]) < _STUCK_AFTER_S

    def handle(self, order: Order) -> Reply:
        try:
            if isinstance(order, messages.Scan):
                notice = self._scanned(order.text, order.nest)
                return Reply(ok=notice.outcome == "accepted", words=notice.words)
            if isinstance(order, messages.Reprint):
                with self._changing():
                    printed = self._admission.reprint(order.serial, order.who)
                return Reply(ok=True, words=printed.result())
            if isinstance(order, messages.Abort):  # before the lock, which a stalled disk may be holding
                self._abort(order.nest, say("The test was aborted."))
            if isinstance(order, messages.KeepRecording):
                self._keeper.write(order.run)
            if isinstance(order, messages.Approve):
                self._verify(order.supervisor, order.secret)
            if isinstance(order, messages.Decide):
                if order.action == "concession":
                    self._verify(order.by, order.secret)
                self._store_writer.decide(decisions_in(order))
            if isinstance(order, messages.SupervisorsChanged):
                self._store_writer.do(lambda store: audit_supervisors(store, order.by))
            with self._changing():
                return Reply(ok=True, words=self._carry_out(order))
        except StationError as error:
            return Reply(ok=False, words=error.words)

    def status(self) -> Status:
        with self._lock:
            station, shift, store_writer = self._setup.station, self._admission.shift, self._store_writer
            scanners_ok = all(scanner.connected for scanner in self._scanners)
            warnings = [words for link in self._links for words in link.warnings()]
            warnings += self._readiness.warnings(plan := self._admission.plan)
            if plan != shift.plan:
                words = say(
                    "The plan {name} may not pass units now, so they get {plan}.", name=shift.plan, plan=plan
                )
                warnings.insert(0, words)
            if not scanners_ok:
                warnings.insert(0, say("The scanner is not connected. Plug it in, or type the serial."))
            holds, warm_up_left_s = self._readiness.holds(), self._health.warm_up.left_s
            return Status(
                station=station.name,
                simulated=station.simulated,
                plan=plan,
                plans=self._readiness.production_plans,
                own=self._readiness.own_quantities,
                product=shift.product
                or (next(iter(self._setup.products)) if len(self._setup.products) == 1 else None),
                operator=shift.operator,
                lot=shift.lot,
                nests=[nest.status(holds, not warm_up_left_s) for nest in self._nests.values()],
                holds=holds,
                warnings=warnings,
                notice=self._admission.notice,
                awaiting_approval=self._admission.awaiting_approval,
                warm_up_left_s=warm_up_left_s,
                checking=self._health.wants_bench,
                ambient=self._conditions.ambient,
                pi=self._conditions.pi.status(),
                health=[
                    *self._health.health(),
                    *([Health(name="scanner", ok=scanners_ok)] if self._scanners else []),
                    Health(name="store", ok=store_writer.problem is None),
                    *(health for link in self._links for health in link.health()),
                ],
                recent=store_writer.totals.recent,
                tally=store_writer.totals.tally,
                backlog=store_writer.forwarder.backlog if store_writer.forwarder else None,
            )

    def _carry_out(self, order: Order) -> Words | None:
        match order:
            case messages.Study():
                return self._admission.study(order)
            case messages.SelectPlan():
                return self._admission.apply_command(Command("plan", order.plan))
            case messages.Approve():
                return self._admission.approve(order.supervisor)
            case messages.EnterAmbient():
                self._conditions.enter_ambient(order.temperature_c, order.humidity_pct)
            case messages.Abort():
                self._abort(order.nest, say("The test was aborted."))
                for nest in self._nests.values():
                    if order.nest in (None, nest.name):
                        nest.waiting = None
        return None

    def _verify(self, name: str, secret: str) -> None:
        with self._one_approval:
            supervisors = Supervisors(self._setup.folder)
            if not supervisors.names():
                raise Refusal("No supervisor is known. Add one with `station supervisor add`.")
            is_right, operator = supervisors.verify(name, secret), self._admission.shift.operator
            if not is_right:
                time.sleep(_WRONG_SECRET_S)
            self._store_writer.do(lambda store: audit_secret(store, name, is_right, operator))
            if not is_right:
                raise Refusal("The name or the secret is wrong.")

    def _abort(self, name: str | None, why: Words) -> None:
        if name is not None and name not in self._nests:
            raise Refusal(
                'There is no "{name}". Use one of: {names}.', name=name[:64], names=", ".join(self._nests)
            )
        for nest in self._nests.values():
            if name in (None, nest.name) and (cycle := nest.cycle):
                with suppress(StationFault):  # the run meets the failed pin too, and reports it
                    cycle.abort(why)

    def _scanned(self, text: str, nest: str | None) -> messages.Notice:
        with self._changing():
            notice = self._admission.scan(text, nest)
        return self._announced(notice)

    def _announced(self, notice: messages.Notice) -> messages.Notice:
        if notice.outcome == "refused":
            log.info("Scan refused: %s", notice.words)
            self._lamps.beep(good=False)
        return notice

    def _nest_moved(self, name: str, closed: bool) -> None:
        with self._changing():
            if not closed:
                self._abort(name, NEST_OPENED)
                self._admission.opening(self._nests[name])
            self._nests[name].sense(closed)

    def _run_ended(self, record: Record) -> None:
        log.info(
            "%s %s %s", record.serial, record.verdict, record.reason or ", ".join(record.failed_quantities)
        )
        with self._changing():
            nest = self._nests[record.nest]
            self._admission.run_ended(nest, record)
            nest.end(record)
            for link in self._links:
                link.run_ended(record)
            passed = nest.lamp == "pass"
            self._health.run_ended(unfinished=record.verdict.is_unfinished)
        self._lamps.beep(good=passed)

    @contextmanager
    def _changing(self, is_routine: bool = False) -> Iterator[None]:
        """After any change, whatever can start is started, and lamps and screens are brought up to date."""
        with self._lock:
            if not self._closing:
                # A scan and a start always go by the files as they are now.
                nothing_can_start = is_routine and not any(nest.waiting for nest in self._nests.values())
                self._recipes.look(unless_lately=nothing_can_start)
            yield
            self._tell_of_stored()
            if not self._closing:
                may_start = self._recipes.is_settled and not self._health.wants_bench
                for nest in self._nests.values():
                    if may_start and nest.is_ready and not nest.awaits_start:
                        self._start(nest)
                held = self._readiness.holds() or self._health.warm_up.left_s
                self._lamps.show(self._nests.values(), bool(held))
                for link in self._links:
                    link.follow(self._nests.values(), bool(held))
        self._on_change()

    def _tell_of_stored(self) -> None:
        """Whoever hears of a stored run may scan the next at once, so its nest must be free."""
        with self._lock:
            for record in [each for each in self._untold if not self._nests[each.nest].cycle]:
                self._untold.remove(record)
                self._on_stored(record)

    def _take_up(self, present: Setup) -> None:
        """A run under way keeps the product and the plan that it began with."""
        self._store_writer.take_up(present)
        self._setup.products, self._setup.plans = present.products, present.plans
        self._readiness.study_recipes()
        self._admission.recipes_changed()
        log.info("Changed products and plans are in use.")

    def _start(self, nest: Nest) -> None:
        assert nest.waiting
        if not nest.waiting.is_permitted:
            return
        try:
            self._readiness.require(nest.waiting)  # a hold may have begun since the scan
        except StationError as error:
            nest.waiting = None
            self._admission.refuse(error, nest.name)
            self._lamps.beep(good=False)
            return
        cycle = Cycle(
            nest.waiting,
            self._equipment,
            self._conditions,
            self._store_writer,
            self._warmth,
            self._keeper,
            self._run_ended,
        )
        nest.begin(cycle)
        cycle.thread.start()

    def _link_holds(self) -> list[Hold]:
        return [hold for link in self._links for hold in link.holds()]

    def _is_idle(self) -> bool:
        with self._lock:
            return not any(nest.cycle for nest in self._nests.values())

    def _nest_at_start(self, name: str) -> Nest:
        """A nest that is closed at start may hold the last unit run in it, or a calibration's golden unit."""
        closed, calibration = self._fixture_io.nest_closed(name), self._conditions.calibrations.get(name)
        last = next((run for run in self._store_writer.totals.recent if run.nest == name), None)
        is_known = last and calibration and last.started_at > calibration.made_at and not last.unproved
        occupant = last.serial if last and is_known else UNKNOWN
        return Nest(name, closed, occupant if closed else None)
