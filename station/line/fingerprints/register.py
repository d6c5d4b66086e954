"""The fingerprints that the station remembers. They are kept in the store's state, so pruning spares them."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import ValidationError

from station.line.fingerprints.gallery import KNOWN_UNITS, Gallery, Print
from station.line.job import UNIT
from station.measuring.calibration.calibration import Calibration
from station.records.store.store import Store
from station.settings.setup import Setup
from station.standard.fingerprint import fingerprint_of, has_curves
from station.standard.record import Record, Verdict
from station.standard.words import Words, say

Ring = Literal["passed", "others"]

# The others are failed runs and studies, which teach repeatability.
_RINGS: dict[Ring, int] = {"passed": KNOWN_UNITS, "others": 100}
_RELEARN_AFTER = 0.1  # when the passed units have grown by this share
_FEWEST_TO_JUDGE_SPREAD = 10


class Entry(Print):
    number: int  # in its ring


class Register:
    """Any thread may call it."""

    def __init__(self, setup: Setup, store: Store, calibrations: Mapping[str, Calibration]) -> None:
        self._products: set[str] = set()
        # A folder that was used for practice must not teach a real line.
        self._key = "simulated fingerprint" if setup.station.simulated else "fingerprint"
        self._rings = {ring: deque(_recalled(store, self._key, ring), size) for ring, size in _RINGS.items()}
        self._galleries: dict[str, Gallery] = {}
        self._room: dict[str, float] = {}  # by product: units that may pass before it is learnt anew
        self._suspicions: deque[tuple[str, str]] = deque(maxlen=KNOWN_UNITS)  # a serial, and what it matched
        self._too_alike: set[str] = set()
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
        for product in products:
            self._learn(product)
        self._products |= set(products)

    def matches(self, record: Record) -> list[str]:
        """The other serials whose unit this may be, the likeliest first."""
        if not (run := self._print_of(record)):
            return []
        with self._lock:
            suspected = [other for serial, other in self._suspicions if serial == run.serial]
            found = self._galleries[run.product].matches(run, suspected)
            self._suspicions.extend((run.serial, other) for other in found if other not in suspected)
        return found

    def entry_for(self, record: Record) -> tuple[Ring, Entry] | None:
        """What is to be stored with the run, and then given to `add`."""
        if not (record.verdict.is_judged and (run := self._print_of(record))):
            return None
        ring: Ring = "passed" if record.kind == UNIT and record.verdict is Verdict.PASS else "others"
        return ring, Entry(number=self._rings[ring][-1].number + 1 if self._rings[ring] else 0, **dict(run))

    def state_of(self, ring: Ring, entry: Entry) -> dict[str, str]:
        """It takes the place of the ring's oldest."""
        return {f"{self._key}.{ring}.{entry.number % _RINGS[ring]}": entry.model_dump_json()}

    def add(self, ring: Ring, entry: Entry) -> None:
        with self._lock:
            self._rings[ring].append(entry)
            self._room[entry.product] -= 1
            if ring == "passed":
                self._galleries[entry.product].add(entry)

    def keep_learning(self) -> None:
        """Between runs, since it takes a moment."""
        for product in [product for product, room in self._room.items() if room < 0]:
            self._learn(product)

    def warnings(self) -> Iterator[Words]:
        for name in sorted(self._too_alike):
            yield say(
                "Units of {product} are too alike for this bench to tell apart: a relabelled one may pass.",
                product=name,
            )

    def _learn(self, product: str) -> None:
        with self._lock:
            passed, others = ([it for it in ring if it.product == product] for ring in self._rings.values())
            golden = [each for each in self._golden if each.product == product]
            gallery = self._galleries[product] = Gallery([*golden, *passed], others)
            self._room[product] = _RELEARN_AFTER * len(passed)
            too_alike = len(passed) >= _FEWEST_TO_JUDGE_SPREAD and gallery.units_are_too_alike()
            self._too_alike = self._too_alike | {product} if too_alike else self._too_alike - {product}

    def _print_of(self, record: Record) -> Print | None:
        if record.product not in self._products or record.chamber:
            return None
        marks = fingerprint_of(record.measurements, record.curves)
        run = Print(serial=record.serial, product=record.product, nest=record.nest, marks=marks)
        return run if has_curves(marks) else None


def _recalled(store: Store, key: str, ring: Ring) -> list[Entry]:
    entries = []
    for place in range(_RINGS[ring]):
        if text := store.recall(f"{key}.{ring}.{place}"):
            with suppress(ValidationError):  # a damaged one must not keep the station from starting
                entries.append(Entry.model_validate_json(text))
    return sorted(entries, key=lambda entry: entry.number)
