"""The pages. Each reads only as much of the store as it shows."""

import base64
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import get_args
from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, RedirectResponse, Response

from station.records.store.reader import Digest, Filter, Reader
from station.records.store.standing import Standing
from station.reports import plots
from station.reports.drawings import curves_of, drawings, faults
from station.reports.page import Language, templates
from station.reports.statistics import charted, summarize
from station.reports.unit import (
    choose_run,
    listed_runs,
    own_titles,
    record_of,
    unit_report,
)
from station.standard import type_tests
from station.standard.conformity import claim_of, conformity_of, findings
from station.standard.display import worst_of_each
from station.standard.errors import Refusal, StationError, UserError
from station.standard.evidence import CURVES
from station.standard.pictures import Picture
from station.standard.record import Verdict
from station.standard.shown_standing import ShownStanding
from station.standard.summary import QuantitySummary
from station.standard.words import say
from station.web import golden_history
from station.web.hours import between
from station.web.visit import Visit

MOST_FOUND = 50
SUSPECTS_A_PAGE = 200
_RECENT_RUNS = 6
_LONGEST_SEARCH = 500
_SMALL_CURVE_IN = 3.5, 1.6  # narrow enough that its figures can be read on a phone
_drawing = threading.Lock()  # matplotlib is for one thread at a time


def overview(visit: Visit) -> Response:
    production, period = visit.production, visit.period
    recent: list[Digest] = []
    standings: dict[str, ShownStanding] = {}
    titles: dict[str, str] = {}
    # The stations' state must be shown whatever becomes of the records. The page says why they are missing.
    if production.busy(period.hours) and not visit.records.problem:
        with suppress(StationError), visit.sources.lookups() as lookups:
            latest = production.latest_runs(lookups, period.hours, _RECENT_RUNS)
            recent, standings = latest, visit.standings(latest)
    for status in filter(None, (each.status for each in visit.stations)):
        titles |= {name: own.title_in(visit.language) for name, own in status.own.items()}
    chosen = replace(visit.chosen.runs, since=period.since, until=period.until)
    by_cause = visit.asked.get("pareto") == "repairs"
    return visit.page(
        "overview.html",
        by_cause=by_cause,
        repairs=visit.decided.causes(chosen) if by_cause and visit.decided else (),
        whole=production.figures(period.hours),
        bars=[(label, production.figures(hours)) for label, hours in period.bars],
        recent=recent,
        standings=standings,
        titles=titles,
    )


def quality(visit: Visit) -> Response:
    with visit.sources.lookups() as lookups:
        runs = visit.production.latest_units(lookups, visit.period.hours)
    with visit.sources.reader() as reader:
        summary = summarize(runs, reader)
    quantities = {_key(each): each for each in summary.quantities}
    shown = quantities.get(visit.asked.get("quantity", "")) or min(
        summary.quantities, key=_need_of_attention, default=None
    )
    points = charted(runs, shown) if shown else []
    by_run = {run.id: units for units in points for run, _ in units}
    picked = by_run.get(visit.asked.get("point", ""), [])
    standings = visit.standings([run for run, _ in picked])
    with _drawing:
        return visit.page(
            "quality.html",
            summary=summary,
            all_units=visit.production.figures(visit.period.hours).units,
            key_of=_key,
            shown=shown,
            chart_points=points,
            picked=picked,
            standings=standings,
            plots=plots,
            titles={name: own.title_in(visit.language) for name, own in summary.own.items()},
        )


def golden(visit: Visit) -> Response:
    """Unless one is asked for, the latest to be run: at the chosen station, and on a real bench."""
    histories, runs = golden_history.histories(visit.hours), []
    shown = max(
        histories,
        key=lambda each: (
            each.key == visit.asked.get("golden"),
            each.station == visit.chosen.runs.station,
            not each.simulated,
            histories[each],
        ),
        default=None,
    )
    if shown:
        with visit.sources.reader() as reader:
            runs = golden_history.latest_runs(reader, visit.hours, shown)
    return visit.page(
        "golden.html",
        histories=histories,
        shown=shown,
        runs=runs,
        links={run.id: visit.unit_link(run.serial, run=run.id) for run in runs},
        failed=[run for run in runs if run.verdict is Verdict.FAIL],
        recalibrated=[n for n in range(1, len(runs)) if runs[n].calibration_id != runs[n - 1].calibration_id],
        charts=golden_history.charts(runs),
        FURTHEST=golden_history.FURTHEST,
        titles={
            name: own.title_in(visit.language) for run in runs for name, own in run.own_quantities.items()
        },
    )


def search(visit: Visit) -> Response:
    typed, why = visit.asked.get("serial", "").strip()[:_LONGEST_SEARCH], None
    try:
        part = visit.sources.serial_in(typed)
    except Refusal as refusal:
        part, why = typed, refusal.words
    with visit.sources.reader() as reader, visit.sources.lookups() as lookups:
        for whole in (typed, part, part.upper()):  # a plain serial may happen to read as a label
            if lookups.count(Filter(serial=whole)):
                return RedirectResponse(visit.unit_link(whole), 303)
        serials = lookups.serials(part, MOST_FOUND + 1) if part else []
        found = [
            choose_run(list(reader.digests(Filter(serial=serial))), serial, None)
            for serial in serials[:MOST_FOUND]
        ]
        titles = own_titles(reader, found, visit.language)
    return visit.page(
        "search.html",
        part=part,
        why=why,
        found=found,
        standings=visit.standings(found),
        more=len(serials) > MOST_FOUND,
        titles=titles,
    )


def suspects(visit: Visit) -> Response:
    """A page of those that were last counted, less any that have been tested since."""
    if not visit.decided:
        why = visit.sources.decided.answer.problem or say("The suspects are still being counted.")
        return visit.page("unreadable.html", 503, why=why)
    serials, asked = visit.decided.suspects, visit.asked.get("page", "")[:9]
    page = max(1, int(asked)) if asked.isdecimal() else 1
    end = page * SUSPECTS_A_PAGE
    with visit.sources.units() as units:
        histories = units.on(visit.production.simulated).histories(serials[end - SUSPECTS_A_PAGE : end])
        listed = {serial: each.why for serial, each in histories if each.standing is Standing.SUSPECT}
    return visit.page(
        "suspects.html", count=len(serials), listed=listed, more=end < len(serials) and page + 1
    )


def unit(visit: Visit) -> Response:
    with visit.sources.reader() as reader:
        history, chosen = _chosen_run(visit, reader)
        run = record_of(reader, chosen)
        titles = own_titles(reader, history, visit.language)
    found = findings(run)
    faulty, curves = faults(run, found), curves_of(run, found)
    return visit.page(
        "unit.html",
        run=run,
        conformity=conformity_of(run),
        claim=claim_of(run),
        points=worst_of_each(run.measurements),
        faults=faulty,
        others=[name for name in CURVES if name in curves and name not in (each.plot for each in faulty)],
        curves=curves,
        image=partial(_plot_link, visit, chosen, size="small"),
        history=history,
        standing=visit.standings([chosen]).get(chosen.id),
        listed=listed_runs(history, chosen),
        titles=titles,
    )


def report(visit: Visit) -> Response:
    studied_in = [
        between(hour, hour + 1)
        for hour, groups in sorted(visit.hours.items())
        if any(group.kind == type_tests.KIND for group in groups)
    ]
    with visit.sources.reader() as reader, visit.sources.units() as units:
        _, run = _chosen_run(visit, reader)
        address_of = partial(_plot_link, visit, run)
        periods = studied_in if visit.is_complete else [Filter()]
        return HTMLResponse(
            unit_report(reader, run.serial, run.id, visit.language, periods, address_of, units)
        )


def plot(visit: Visit) -> Response:
    """One of a run's. A unit with many faults has dozens, which take seconds to draw."""
    with visit.sources.reader() as reader:
        run = record_of(reader, _chosen_run(visit, reader)[1])
    curve_in = _SMALL_CURVE_IN if visit.asked.get("size") == "small" else plots.PAGE_WIDE_IN
    if not (draw := drawings(run, findings(run), curve_in).get(visit.asked.get("plot", ""))):
        raise HTTPException(404)
    with _drawing:
        return Response(base64.b64decode(draw().partition(",")[2]), media_type="image/svg+xml")


def warm_up() -> None:
    """Compile the templates and load the fonts, which the first visitor would otherwise wait for."""
    with _drawing:
        plots.picture(Picture([0, 1], [0, 1], (0, 0)), has_failed=False)
    for language in get_args(Language):
        for environment in (
            templates("station.web", language),
            templates("station.reports", language, "report"),
        ):
            for name in environment.list_templates():
                environment.get_template(name)


def _chosen_run(visit: Visit, reader: Reader) -> tuple[list[Digest], Digest]:
    """After all the runs of its serial."""
    history = list(reader.digests(Filter(serial=visit.serial)))
    try:
        return history, choose_run(history, visit.serial, visit.asked.get("run"))
    except UserError:
        raise HTTPException(404) from None


def _plot_link(visit: Visit, run: Digest, name: str, size: str | None = None) -> str:
    return visit.link(f"/plots/{quote(run.serial, safe='')}", run=run.id, plot=name, size=size)


def _key(quantity: QuantitySummary) -> str:
    return f"{quantity.name}/{quantity.product}/{quantity.plan}/{quantity.low}/{quantity.high}"


def _need_of_attention(quantity: QuantitySummary) -> tuple[bool, bool, float]:
    """Of those with a control chart: one that drifts, else the least capable."""
    chart = quantity.chart
    return not chart, not (chart and chart.drift), float("inf") if quantity.cpk is None else quantity.cpk
