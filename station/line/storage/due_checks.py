"""When each nest's golden run and the next full check are due. It is stored with each run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from station.client.messages import Hold
from station.line.job import GOLDEN, UNIT
from station.line.storage.golden import NestConfidence
from station.measuring.calibration.calibration import Calibration
from station.records.store.damage import FORGOTTEN_KEY
from station.records.store.standing import Decision
from station.records.store.store import Store
from station.settings.setup import FULL_PLAN, Setup
from station.standard.errors import StationFault
from station.standard.record import Record, Verdict
from station.standard.words import Words, say


class DueChecks:
    """Any thread may ask for the holds. All else is for the store's thread."""

    def __init__(self, setup: Setup, store: Store, calibrations: Mapping[str, Calibration]) -> None:
        self._store, self._rules, self._simulated = store, setup.station.line, setup.station.simulated
        self._setup, self._calibrations = setup, calibrations
        self._has_forgotten = bool(store.recall(self._key(FORGOTTEN_KEY)))
        self.since_full = int(self._recall("since_full") or self._has_forgotten * self._rules.full_every)
        self._trust = {nest: self._recall_trust(calibration) for nest, calibration in calibrations.items()}
        self._suspects = {nest: self._judged_since_golden(nest) for nest in calibrations}

    def holds(self) -> list[Hold]:
        now = datetime.now(UTC)
        return [
            hold.model_copy(update={"suspects": self._suspects[nest]}) if trust.doubt else hold
            for nest, trust in list(self._trust.items())
            if (hold := trust.hold(self._rules, self._setup.golden_serials, now))
        ]

    def is_proved_against(self, serial: str, nest: str) -> bool:
        return nest in self._trust and self._trust[nest].is_proved_against(serial)

    def vouched(self, record: Record) -> Record:
        """No unit starts in doubt, but the golden unit may have failed in another nest since this one did."""
        doubt = self._trust[record.nest].doubt
        return (
            record.as_error(doubt) if doubt and record.kind == UNIT and record.verdict.is_judged else record
        )

    def clear_holds(self, supervisor: str) -> None:
        now = datetime.now(UTC)
        for nest, trust in self._trust.items():
            if hold := trust.hold(self._rules, self._setup.golden_serials, now):
                self._store.audit("hold cleared", supervisor, str(hold.words))
                self._store.remember(self._key(f"trust.{nest}"), trust.overruled(now).model_dump_json())
                self._trust[nest] = trust.overruled(now)

    @contextmanager
    def counting(self, record: Record) -> Iterator[dict[str, str]]:
        """Gives the state to store with the run, which counts only if that succeeds."""
        first = self._calibrations[record.nest].golden_witnesses.get(record.product, {})
        trusts = {record.nest: self._trust[record.nest].after(record, first, self._setup)}
        if trusts[record.nest].has_failed and not any(each.has_failed for each in self._trust.values()):
            trusts = {nest: each.failed_by(record) for nest, each in self._trust.items()} | trusts
        since_full = self.since_full
        if record.kind == UNIT and record.attempt == 1 and record.verdict.is_judged:
            since_full += 1
        if record.kind == UNIT and record.plan == FULL_PLAN and not record.verdict.is_unfinished:
            since_full = 0
        yield self._state(since_full, *trusts.values())
        self._trust, self.since_full = self._trust | trusts, since_full
        with suppress(StationFault):  # the run is stored, whatever becomes of the list
            self._suspects |= {nest: self._judged_since_golden(nest) for nest in trusts if trusts[nest].doubt}

    def recalls_by(self, record: Record) -> list[Decision]:
        """A golden unit that fails leaves every nest unproved, since they share most of the bench."""
        if record.kind != GOLDEN or record.verdict is not Verdict.FAIL:
            return []
        why = say("The golden unit failed in nest {nest}. {why}", nest=record.nest, why=record.reason)
        return [each for trust in self._trust.values() for each in self._recalls(trust, record.operator, why)]

    def remind_store(self) -> None:
        """What a salvaged store has forgotten is written again, from what is known here."""
        if self._store.recall(self._key(FORGOTTEN_KEY)):
            for key, value in self._state(self.since_full, *self._trust.values()).items():
                self._store.remember(key, value)
            self._store.remember(self._key(FORGOTTEN_KEY), "")

    def _state(self, since_full: int, *trusts: NestConfidence) -> dict[str, str]:
        state = {self._key(f"trust.{trust.nest}"): trust.model_dump_json() for trust in trusts}
        return state | {self._key("since_full"): str(since_full)}

    def _recall_trust(self, calibration: Calibration) -> NestConfidence:
        stored = self._recall(f"trust.{calibration.nest}")
        trust = NestConfidence.model_validate_json(stored) if stored else None
        if trust and abs((trust.calibrated_at - calibration.made_at).total_seconds()) < 0.002:
            return trust
        # A new calibration restarts the intervals. A doubt stands until the golden unit has been run.
        fresh = NestConfidence.after_calibration(calibration)
        if not trust and self._has_forgotten:
            doubt = say("Whether nest {nest} was held is lost with the damaged store.", nest=calibration.nest)
            return fresh.model_copy(update={"doubt": doubt})
        products = (self._setup.products.get(name) for name in calibration.golden_carried_over)
        unconfirmed = [product.golden_serial for product in products if product and product.golden_serial]
        if trust and trust.doubt and trust.recent:  # no golden unit can tell now what the bench was like
            why = say(
                "Nest {nest} was calibrated anew while in doubt. {why}", nest=trust.nest, why=trust.doubt
            )
            self._store.decide(self._recalls(trust, None, why))
        if trust and trust.doubt:
            return fresh.model_copy(update={"doubt": trust.doubt, "awaited": [*trust.awaited, *unconfirmed]})
        if unconfirmed:
            doubt = say(
                "The golden unit has not confirmed the calibration of nest {nest}.", nest=calibration.nest
            )
            return fresh.model_copy(update={"doubt": doubt, "awaited": unconfirmed})
        return fresh

    def _key(self, name: str) -> str:
        """Simulated runs must not change what is known of the real bench."""
        return f"simulated {name}" if self._simulated else name

    def _recall(self, name: str) -> str | None:
        """Earlier releases kept a simulated bench's state under the plain name."""
        stored = self._store.recall(self._key(name))
        return stored if stored or self._has_forgotten else self._store.recall(name)

    def _judged_since_golden(self, nest: str) -> list[str]:
        runs = self._store.judged_since_golden(nest, self._simulated, self._trust[nest].doubted_by)
        return list(dict.fromkeys(runs.values()))

    def _recalls(self, trust: NestConfidence, by: str | None, why: Words) -> list[Decision]:
        runs = self._store.judged_since_golden(trust.nest, self._simulated, trust.doubted_by)
        by = by or self._setup.station.name
        return [
            Decision("recall", by, serial, run, self._simulated, str(why)) for run, serial in runs.items()
        ]
