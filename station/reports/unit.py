"""One unit's test report: Table 1, the evidence behind it, and the forms of Appendix A."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from station.records.store.filter import EVERYTHING
from station.records.store.own_quantities import OwnSamples
from station.records.store.reader import Digest, Filter, Reader
from station.reports import plots
from station.reports.page import Language, render
from station.standard import formulas, table1, type_tests
from station.standard.conformity import (
    PORTS,
    Finding,
    claim_of,
    conformity_of,
    findings,
    own_points,
    port_standing,
)
from station.standard.decision import table1_verdict
from station.standard.display import falls_short
from station.standard.errors import UserError
from station.standard.evidence import CURVES
from station.standard.pictures import Picture, acceptance_line, curve_picture, trace_picture
from station.standard.record import Measurement, Record, Verdict

Drawing = Callable[[], str]

_RECENT_RUNS = 20  # a golden unit has thousands


def unit_report(
    reader: Reader,
    serial: str,
    run_id: str | None = None,
    language: Language = "en",
    studied_in: Iterable[Filter] = (EVERYTHING,),
    address_of: Callable[[str], str] | None = None,
) -> str:
    """A server is quicker if it says in which periods the type tests lie, and where each plot can be had."""
    history = list(reader.digests(Filter(serial=serial)))
    chosen = choose_run(history, serial, run_id)
    run = record_of(reader, chosen)
    history = [each for each in history if each.simulated == run.simulated]
    product: Mapping[str, Any] = json.loads(reader.document(run.limits_id) or "{}")
    found, conformity = findings(run), conformity_of(run)
    drawn = drawings(run, found)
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
        plots=drawn,
        image=address_of or (lambda name: drawn[name]()),
        is_served=address_of is not None,
        pictures=_pictures(run),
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
    same = Filter(run.started_at, run.started_at + timedelta(seconds=1), run.serial)
    return next(record for record in reader.runs(same) if record.id == run.id)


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


def drawings(run: Record, found: Mapping[str, Finding]) -> dict[str, Drawing]:
    """Every plot of the report, by name."""
    traces = {name: partial(plots.picture, picture) for name, _point, picture in _pictures(run)}
    return curve_drawings(run, found) | traces


def curve_drawings(
    run: Record, found: Mapping[str, Finding], size_in: tuple[float, float] = plots.PAGE_WIDE_IN
) -> dict[str, Drawing]:
    """A record without curves is plotted from its points."""
    images: dict[str, Drawing] = {}
    for name in CURVES:
        points = found[name].points
        if name in run.curves:
            mhz, db = run.curves[name].mhz, run.curves[name].db
        else:
            mhz, db = _curve_of_points(points)
        if mhz and points:
            is_match = name == table1.OUTPUT_RETURN_LOSS.name
            band_mhz = run.conversion.return_loss_mhz if is_match else run.conversion.band.edges_mhz
            doubtful = (curve_picture(point, run.curves) for point in points if _is_doubtful(point))
            marks = [picture.mark for picture in doubtful if picture]
            accepted = acceptance_line(points)
            images[name] = partial(plots.curve, mhz, db, points[0].limit, band_mhz, marks, size_in, accepted)
    return images


def _curve_of_points(points: Sequence[Measurement]) -> tuple[list[float], list[float]]:
    if points and points[0].series.get("return_loss_db"):
        return points[0].series["if_mhz"], points[0].series["return_loss_db"]
    curve = sorted((at.rf_mhz, at.value) for at in points if at.rf_mhz and at.value is not None)
    return [mhz for mhz, _db in curve], [db for _mhz, db in curve]


def _pictures(run: Record) -> list[tuple[str, Measurement, Picture]]:
    """Failures first. A flatness has no one trace behind it, so it gets its part of the gain's curve."""
    shown: list[tuple[str, Measurement, Picture]] = []
    for point in sorted(run.measurements, key=lambda point: not falls_short(point)):
        is_flatness = point.name in (table1.GAIN_FLATNESS.name, table1.CHANNEL_FLATNESS.name)
        by_curve = is_flatness and run.curves and _is_doubtful(point)
        if picture := curve_picture(point, run.curves) if by_curve else trace_picture(point):
            shown.append((f"point-{len(shown)}", point, picture))
    return shown


def _is_doubtful(point: Measurement) -> bool:
    return point.marginal or falls_short(point)
