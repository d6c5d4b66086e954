"""One unit's test report: Table 1, the evidence behind it, and the forms of Appendix A."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from station.records.reader import Filter, Reader
from station.reports import plots
from station.reports.conformity import PORTS, Finding, findings, port_standing
from station.reports.notes import note_in_chinese
from station.reports.page import Language, render
from station.reports.sentences import in_chinese
from station.standard import formulas, table1, type_tests
from station.standard.errors import UserError
from station.standard.record import Record, Verdict
from station.standard.words import Words

_RECENT_RUNS = 20  # a golden unit has thousands


def unit_report(
    reader: Reader,
    serial: str,
    run_id: str | None = None,
    language: Language = "en",
    translate: Callable[[Words], str] = str,
) -> str:
    """`translate` puts the sentences that the station stored into the report's language."""
    history = list(reader.runs(Filter(serial=serial)))
    run = choose_run(history, serial, run_id)
    product: Mapping[str, Any] = json.loads(reader.document(run.limits_id) or "{}")
    found = findings(run, product)
    studies = reader.runs(Filter(kind=type_tests.KIND, product=run.product))
    return render(
        "unit.html",
        language,
        run=run,
        day=run.started_at.astimezone().date(),
        history=history,
        others=[each for each in history if each is not run],
        attempts_elsewhere=run.attempt - 1 > sum(map(_is_attempt, history[: history.index(run)])),
        listed=_listed(history, run),
        found=found,
        standings={finding.standing for finding in found.values()},
        ports={port: port_standing(run.declared, port) for port in PORTS},
        type_tests=type_tests.judge_type_tests(
            (study for study in studies if study.lo_mhz == run.lo_mhz), simulated=run.simulated
        ),
        gain_relative=product.get("rejection") == "gain-relative",
        channels_mhz=product.get("channels_mhz", table1.CHANNELS_MHZ),
        lo_readings_mhz=[point.raw["lo_mhz"] for point in found["lo_error"].points if "lo_mhz" in point.raw],
        plots=_plots(found),
        translate=translate,
        type_test_text=in_chinese if language == "zh" else str,
        translate_note=note_in_chinese if language == "zh" else str,
        formulas=formulas,
    )


def choose_run(history: Sequence[Record], serial: str, run_id: str | None) -> Record:
    """The run asked for, else the latest judged production run, else the latest of any kind."""
    if not history:
        raise UserError(
            "There is no run of the serial {serial}. Check its spelling, and --data.", serial=repr(serial)
        )
    if run_id is None:
        return (list(filter(_is_attempt, history)) or history)[-1]
    for run in history:
        if run.id == run_id:
            return run
    raise UserError(
        "{serial} has no run {run}. Its latest runs are: {runs}.",
        serial=serial,
        run=repr(run_id),
        runs=", ".join(run.id for run in history[-5:]),
    )


def _is_attempt(run: Record) -> bool:
    return run.kind == "unit" and run.verdict in (Verdict.PASS, Verdict.FAIL, Verdict.INCOMPLETE)


def _listed(history: Sequence[Record], reported: Record) -> list[Record]:
    """No production run and no failure is ever left out."""
    first_recent = len(history) - _RECENT_RUNS
    return [
        run
        for place, run in enumerate(history)
        if place >= first_recent or run is reported or run.kind == "unit" or run.verdict is Verdict.FAIL
    ]


def _plots(found: Mapping[str, Finding]) -> dict[str, str]:
    images = {}
    for name in (table1.CONVERSION_GAIN.name, table1.NOISE_FIGURE.name):
        points = found[name].points
        if curve := sorted((at.rf_mhz, at.value) for at in points if at.rf_mhz and at.value is not None):
            mhz, db = zip(*curve, strict=True)
            images[name] = plots.curve(mhz, db, points[0].limit, table1.BAND_EDGES_MHZ)
    match = found[table1.OUTPUT_RETURN_LOSS.name].worst
    if match and match.series.get("return_loss_db"):
        images[match.name] = plots.curve(
            match.series["if_mhz"], match.series["return_loss_db"], match.limit, table1.RETURN_LOSS_BAND_MHZ
        )
    return images
