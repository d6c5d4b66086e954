"""The certificate as a page to print and sign."""

from collections.abc import Iterable
from datetime import UTC, datetime

from station.records.line_database.statuses import LeftStatus
from station.records.store.filter import Filter
from station.records.units import Units
from station.reports.certificate.evidence import Evidence
from station.reports.certificate.golden_checks import Baselines, golden_spans
from station.reports.certificate.lot_units import lot_of
from station.reports.certificate.other_stations import silent_stations
from station.reports.certificate.stored_runs import records_of, require_unaltered
from station.reports.page import Language, render
from station.standard import type_tests
from station.standard.record import Verdict


def certificate_page(
    units: Units,
    name: str,
    product: str | None,
    language: Language,
    sample_plan: str,
    statuses: Iterable[LeftStatus] | None,
    own: str | None,
) -> str:
    """`statuses` are the line's, if it has a database. `own` is the station whose store is read."""
    silent = silent_stations(units, statuses or (), own)
    lot = lot_of(units, name, product)
    heads = {station: head for reader in reversed(units.readers) for station, head in reader.heads().items()}
    require_unaltered(units, name)
    evidence, baselines, judged_by, sample = Evidence(), Baselines(units, lot.product), {}, []
    for record in records_of(units, lot.listed):
        judged_by[record.id] = baselines.of(record)
        evidence.add(record)
        if record.serial in lot.good:
            evidence.add_good(record)
            sample += [record.serial] if record.plan == sample_plan else []
    spans = golden_spans(units, lot, baselines, judged_by)
    failures = Filter(
        lot=name,
        product=lot.product,
        kind="unit",
        plan=sample_plan,
        verdict=Verdict.FAIL,
        simulated=units.simulated,
    )
    studies = {
        study.id: study
        for reader in units.readers
        for study in reader.runs(Filter(kind=type_tests.KIND, product=lot.product))
        if study.conversion in evidence.conversions
    }
    return render(
        "certificate.html",
        language,
        lot=lot,
        simulated=units.simulated,
        evidence=evidence,
        spans=spans,
        sample_plan=sample_plan,
        sample=sorted(sample),
        failed_in_sample=len({run.serial for reader in units.readers for run in reader.placed(failures)}),
        type_tests=type_tests.judge_type_tests(studies.values(), simulated=units.simulated),
        is_line=statuses is not None,
        is_pruned=units.readers[-1].is_pruned(),
        silent=silent,
        heads={station: heads.get(station) for station in sorted({run.station for run in lot.runs})},
        now=datetime.now(UTC),
    )
