"""One unit's test report: Table 1, the evidence behind it, and the forms of Appendix A."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from station.records.store.filter import EVERYTHING
from station.records.store.own_quantities import OwnSamples
from station.records.store.reader import Digest, Filter, Reader
from station.records.units import Units
from station.reports.drawings import curves_of, drawings, pictures
from station.reports.page import Language, render
from station.reports.standing import standings_beside
from station.standard import formulas, type_tests
from station.standard.conformity import (
    PORTS,
    claim_of,
    conformity_of,
    findings,
    own_points,
    port_standing,
)
from station.standard.decision import table1_verdict
from station.standard.display import falls_short
from station.standard.errors import UserError
from station.standard.record import Measurement, PointVerdict, Record, Verdict

_RECENT_RUNS = 20  # a golden unit has thousands


def unit_report(
    reader: Reader,
    serial: str,
    run_id: str | None = None,
    language: Language = "en",
    studied_in: Iterable[Filter] = (EVERYTHING,),
    address_of: Callable[[str], str] | None = None,
    units: Units | None = None,
) -> str:
    """A server is quicker if it says in which periods the type tests lie, and where each plot can be had."""
    history = list(reader.digests(Filter(serial=serial)))
    chosen = choose_run(history, serial, run_id)
    run = record_of(reader, chosen)
    history = [each for each in history if each.simulated == run.simulated]
    product: Mapping[str, Any] = json.loads(reader.document(run.limits_id) or "{}")
    found, conformity = findings(run), conformity_of(run)
    drawn, units = drawings(run, found), units or Units([reader])
    studies = (
        study
        for period in studied_in
        for study in reader.runs(replace(period, kind=type_tests.KIND, product=run.product))
    )
    return render(
        "unit.html",
        language,
        run=run,
        day=run.started_at.astimezone().date(),
        history=history,
        standing=standings_beside(units, [run]).get(run.id),
        line_problem=units.line_problem,
        others=[each for each in history if each is not chosen],
        attempts_elsewhere=run.attempt - 1 > sum(map(_is_attempt, history[: history.index(chosen)])),
        listed=listed_runs(history, chosen),
        band=run.conversion.band,
        found=found,
        conformity=conformity,
        claim=claim_of(run),
        own_points=own_points(run),
        titles=own_titles(reader, history, language),
        table1_verdict=table1_verdict(run),
        standings={finding.standing for finding in found.values()},
        ports={port: port_standing(run.declared, port) for port in PORTS},
        type_tests=type_tests.judge_type_tests(
            (study for study in studies if study.conversion == run.conversion), simulated=run.simulated
        ),
        gain_relative=product.get("rejection") == "gain-relative",
        channels_mhz=product.get("channels_mhz", run.conversion.band.channels_mhz),
        lo_readings_mhz=[point.raw["lo_mhz"] for point in found["lo_error"].points if "lo_mhz" in point.raw],
        curves=curves_of(run, found),
        image=address_of or (lambda name: drawn[name]()),
        is_served=address_of is not None,
        pictures=pictures(run),
        formulas=formulas,
    )


def choose_run(history: Sequence[Digest], serial: str, run_id: str | None) -> Digest:
    """The run asked for, else the latest judged production run, else the latest of any kind.

    A simulated run never stands for a unit that has a real one.
    """
    if not history:
        raise UserError(
            "There is no run of the serial {serial}. Check its spelling, and --data.", serial=repr(serial)
        )
    if run_id is None:
        runs = [run for run in history if not run.simulated] or history
        return (list(filter(_is_attempt, runs)) or runs)[-1]
    for run in history:
        if run.id == run_id:
            return run
    raise UserError(
        "{serial} has no run {run}. Its latest runs are: {runs}.",
        serial=serial,
        run=repr(run_id),
        runs=", ".join(run.id for run in history[-5:]),
    )


def record_of(reader: Reader, run: Digest) -> Record:
    """To be shown. A run that ended unjudged fails nothing: a value outside its limit may be the bench's."""
    [record] = reader.runs_with_ids([run.id])
    if not record.verdict.is_unfinished:
        return record
    void = {"verdict": PointVerdict.INFO, "marginal": False, "note": None}
    points = [at.model_copy(update=void) if _is_judged(at) else at for at in record.measurements]
    return record.model_copy(update={"measurements": points})


def _is_judged(point: Measurement) -> bool:
    return point.verdict is PointVerdict.PASS or falls_short(point)


def own_titles(reader: Reader, runs: Iterable[Digest], language: Language) -> dict[str, str]:
    return {
        point.name: point.own.title_in(language) for point in OwnSamples(runs).points(reader) if point.own
    }


def _is_attempt(run: Digest) -> bool:
    return run.kind == "unit" and not run.verdict.is_unfinished


def listed_runs(history: Sequence[Digest], reported: Digest) -> list[Digest]:
    """No production run and no failure is ever left out."""
    first_recent = len(history) - _RECENT_RUNS
    return [
        run
        for place, run in enumerate(history)
        if place >= first_recent or run is reported or run.kind == "unit" or run.verdict is Verdict.FAIL
    ]
