"""The fingerprints that the station remembers. They are kept in the store's state, so pruning spares them."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import ValidationError

from station.line.fingerprints.likeness import Print
from station.line.fingerprints.recognition import KNOWN_UNITS, Finding, recognize
from station.line.job import UNIT
from station.measuring.calibration.calibration import Calibration
from station.records.store.store import Store
from station.settings.setup import Setup
from station.standard.fingerprint import fingerprint_of, has_curves
from station.standard.record import Identity, Record, Verdict
from station.standard.words import Words, say

Ring = Literal["passed", "others"]

# The others are studies, and runs that failed, were questioned, or asked for another seating.
_RINGS: dict[Ring, int] = {"passed": KNOWN_UNITS, "others": 100}


class Entry(Print):
    number: int  # in its ring


class Register:
    """Any thread may call it."""

    def __init__(self, setup: Setup, store: Store, calibrations: Mapping[str, Calibration]) -> None:
        self._products: set[str] = set()
        # A folder that was used for practice must not teach a real line.
        self._key = "simulated fingerprint" if setup.station.simulated else "fingerprint"
        self._rings = {ring: deque(_recalled(store, self._key, ring), size) for ring, size in _RINGS.items()}
        self._latest: dict[str, Identity | None] = {}  # by product
        self._lock = threading.Lock()
        self.take_up(setup, calibrations)

    def take_up(self, setup: Setup, calibrations: Mapping[str, Calibration]) -> None:
        """A product that has gone stays known, since a unit of it may be under test."""
        products = setup.products if setup.station.line.fingerprints else {}
        self._golden = [
            Print(serial=serial, product=name, nest=nest, marks=marks)
            for name, product in products.items()
            if (serial := product.golden_serial)
            for nest, calibration in calibrations.items()
            for marks in calibration.golden_fingerprints.get(name, ())
        ]
        self._products |= set(products)

    def check(self, record: Record) -> Finding:
        if not (run := self._print_of(record)):
            return Finding(None, [])
        with self._lock:
            golden, passed, others = (
                [each for each in prints if each.product == run.product]
                for prints in (self._golden, self._rings["passed"], self._rings["others"])
            )
        finding = recognize(run, golden + passed, others)
        self._latest = self._latest | {run.product: finding.identity}
        return finding

    def entry_for(self, record: Record) -> tuple[Ring, Entry] | None:
        """What is to be stored with the run, and then given to `add`."""
        was_measured = record.verdict.is_judged or record.unproved or record.matches
        if not (was_measured and (run := self._print_of(record))):
            return None
        ring: Ring = "passed" if record.kind == UNIT and record.verdict is Verdict.PASS else "others"
        return ring, Entry(number=self._rings[ring][-1].number + 1 if self._rings[ring] else 0, **dict(run))

    def state_of(self, ring: Ring, entry: Entry) -> dict[str, str]:
        """It takes the place of the ring's oldest."""
        return {f"{self._key}.{ring}.{entry.number % _RINGS[ring]}": entry.model_dump_json()}

    def add(self, ring: Ring, entry: Entry) -> None:
        with self._lock:
            self._rings[ring].append(entry)

    def warnings(self) -> Iterator[Words]:
        """For each product on whose latest run the check abstained."""
        for name, identity in sorted(self._latest.items()):
            if warning := _abstention(name, identity):
                yield warning

    def _print_of(self, record: Record) -> Print | None:
        if record.product not in self._products or record.chamber:
            return None
        marks = fingerprint_of(record.measurements, record.curves)
        run = Print(
            serial=record.serial,
            product=record.product,
            nest=record.nest,
            marks=marks,
            matches=record.matches,
        )
        return run if has_curves(marks) else None


def _abstention(product: str, identity: Identity | None) -> Words | None:
    if identity == "learning":
        return say(
            "The station is still learning to tell units of {product} apart: a relabelled one may pass.",
            product=product,
        )
    if identity == "alike":
        return say(
            "Units of {product} are too alike for this bench to tell apart: a relabelled one may pass.",
            product=product,
        )
    return None


def _recalled(store: Store, key: str, ring: Ring) -> list[Entry]:
    entries = []
    for place in range(_RINGS[ring]):
        if text := store.recall(f"{key}.{ring}.{place}"):
            with suppress(ValidationError):  # a damaged one must not keep the station from starting
                entries.append(Entry.model_validate_json(text))
    return sorted(entries, key=lambda entry: entry.number)
