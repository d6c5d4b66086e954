"""The golden checks on both sides of each listed unit's run, in its own nest."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from station.records.store.filter import Filter
from station.records.store.standing import local_minute
from station.records.store.unit_queries import Placed
from station.records.units import Units
from station.reports.certificate.lot_units import Lot
from station.reports.certificate.refusal import refusal, some_of
from station.reports.certificate.stored_runs import in_stored_order, record_of
from station.standard.record import Record, Verdict

_RETEST = "Recall them with `station recall`, test them again, and then run the golden unit."


class Baseline(NamedTuple):
    """What a golden run is held against. A new one takes in whatever had become of the bench."""

    calibrated_at: datetime
    golden_values: str


class Baselines:
    def __init__(self, units: Units, product: str) -> None:
        self._readers, self._product = units.readers, product
        self._values: dict[str, str] = {}

    def of(self, record: Record) -> Baseline:
        """Not the calibration's hash, which an upgrade or another product's golden unit changes too."""
        if (name := record.calibration_id) not in self._values:
            text = next(filter(None, (reader.document(name) for reader in self._readers)), None)
            self._values[name] = repr(json.loads(text).get("golden", {}).get(self._product)) if text else name
        return Baseline(record.calibrated_at, self._values[name])


class Span(NamedTuple):
    """Units that one nest judged between two checks."""

    before: Record | None  # none: the golden unit was not run between the calibration and these
    runs: list[Placed]
    after: Record


@dataclass
class _Stretch:
    before: Placed | None = None
    runs: list[Placed] = field(default_factory=list)
    after: Placed | None = None  # the product's golden PASS in this nest, or any golden FAIL at the station
    follows_failure: bool = False


def golden_spans(
    units: Units, lot: Lot, baselines: Baselines, judged_by: Mapping[str, Baseline]
) -> list[Span]:
    """`judged_by` has the baseline of each listed run, by its id."""
    listed = {run.id for run in lot.listed}
    stored = in_stored_order(units, Filter(kind="golden"), Filter(lot=lot.name, kind="unit"))
    spans, reasons = [], []
    for station, nest in sorted({(run.station, run.nest) for run in lot.listed}):
        its = [
            run
            for run in stored
            if run.station == station and (run.kind == "golden" or (run.id in listed and run.nest == nest))
        ]
        for stretch in filter(lambda each: each.runs, _stretches(its, nest, lot.product)):
            runs, place = stretch.runs, f"nest {nest} of {station}"
            if stretch.follows_failure:
                reasons.append(f"The golden unit had failed when {place} judged {_named(runs)}. {_RETEST}")
            elif not stretch.after:
                reasons.append(
                    f"The golden unit of {lot.product} has not passed in {place} since it judged "
                    f"{_named(runs)}. Run it there. The product's file names it as `golden_serial`."
                )
            elif stretch.after.verdict is Verdict.FAIL:
                reasons.append(f"The golden unit failed after {place} judged {_named(runs)}. {_RETEST}")
            else:
                before, after = (
                    stretch.before and record_of(units, stretch.before),
                    record_of(units, stretch.after),
                )
                baseline = baselines.of(after)
                if stale := [run for run in runs if judged_by[run.id] != baseline]:
                    reasons.append(
                        f"Before the golden unit's next pass, {place} was calibrated anew, so nothing shows "
                        f"that it was sound for {_named(stale)}. {_RETEST}"
                    )
                spans.append(
                    Span(before if before and baselines.of(before) == baseline else None, runs, after)
                )
    if reasons:
        raise refusal(*reasons)
    return spans


def _stretches(runs: list[Placed], nest: str, product: str) -> Iterator[_Stretch]:
    """From a station's golden runs and one nest's units, in their order. Its nests share the bench."""
    stretch = _Stretch()
    failing_nests: set[str] = set()
    awaited: set[str] = set()  # the products whose golden unit has failed, and not passed here since
    for run in runs:
        is_here = run.nest == nest
        if run.kind == "unit":
            stretch.runs.append(run)
            stretch.follows_failure |= bool(awaited)
        elif run.verdict is Verdict.FAIL:
            # As on the line, a nest that goes on failing does not hold again one that has passed since.
            if is_here or run.nest not in failing_nests:
                awaited.add(run.product)
            failing_nests.add(run.nest)
            stretch.after = run
            yield stretch
            stretch = _Stretch(stretch.before)
        elif run.verdict is Verdict.PASS:
            failing_nests.discard(run.nest)
            if is_here:
                awaited.discard(run.product)
            if is_here and run.product == product:
                awaited.clear()
                stretch.after = run
                yield stretch
                stretch = _Stretch(run)
    yield stretch


def _named(runs: list[Placed]) -> str:
    first, last = (local_minute(pick(run.started_at for run in runs)) for pick in (min, max))
    return f"{some_of(run.serial for run in runs)} ({first} to {last})"
