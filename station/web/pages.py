"""The pages. Each reads only as much of the store as it shows."""

import json
import threading

from starlette.responses import HTMLResponse, RedirectResponse, Response

from station.records.reader import Filter
from station.reports import plots
from station.reports.conformity import findings
from station.reports.statistics import summarize
from station.reports.unit import choose_run, curve_plots, listed_runs, own_titles, record_of, unit_report
from station.standard import type_tests
from station.standard.display import worst_of_each
from station.standard.summary import QuantitySummary
from station.web.hours import between
from station.web.visit import Visit

MOST_FOUND = 50
_CURVE_IN = 4.6, 1.3  # narrow enough that its figures can be read on a phone
_drawing = threading.Lock()  # matplotlib is for one thread at a time


def overview(visit: Visit) -> Response:
    production, period = visit.production, visit.period
    own = {name: own for each in visit.stations if each.status for name, own in each.status.own.items()}
    recent = [(run, each) for each in visit.stations if each.status for run in each.status.recent]
    return visit.page(
        "overview.html",
        whole=production.figures(period.hours),
        bars=[(label, production.figures(hours)) for label, hours in period.bars],
        recent=sorted(recent, key=lambda pair: pair[0].started_at, reverse=True),
        titles={name: each.title_in(visit.language) for name, each in own.items()},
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
    with _drawing:
        return visit.page(
            "quality.html",
            summary=summary,
            all_units=visit.production.figures(visit.period.hours).units,
            quantities=quantities,
            shown=shown,
            plots=plots,
            titles={name: own.title_in(visit.language) for name, own in summary.own.items()},
        )


def search(visit: Visit) -> Response:
    part = visit.asked.get("serial", "").strip()[:200]
    with visit.sources.reader() as reader, visit.sources.lookups() as lookups:
        if part and lookups.count(Filter(serial=part)):
            return RedirectResponse(visit.unit_link(part), 303)
        serials = lookups.serials(part, MOST_FOUND + 1) if part else []
        found = [
            choose_run(list(reader.digests(Filter(serial=serial))), serial, None)
            for serial in serials[:MOST_FOUND]
        ]
        titles = own_titles(reader, found, visit.language)
    return visit.page("search.html", part=part, found=found, more=len(serials) > MOST_FOUND, titles=titles)


def unit(visit: Visit) -> Response:
    with visit.sources.reader() as reader:
        history = list(reader.digests(Filter(serial=visit.serial)))
        if not history or visit.asked.get("run") not in (None, *(each.id for each in history)):
            return _no_such_run(visit)
        chosen = choose_run(history, visit.serial, visit.asked.get("run"))
        run = record_of(reader, chosen)
        product = json.loads(reader.document(run.limits_id) or "{}")
        titles = own_titles(reader, history, visit.language)
    with _drawing:
        curves = curve_plots(run, findings(run, product), _CURVE_IN)
    return visit.page(
        "unit.html",
        run=run,
        points=worst_of_each(run.measurements),
        curves=curves,
        history=history,
        listed=listed_runs(history, chosen),
        titles=titles,
    )


def report(visit: Visit) -> Response:
    studied_in = [
        between(hour, hour + 1)
        for hour, groups in sorted(visit.hours.items())
        if any(group.kind == type_tests.KIND for group in groups)
    ]
    run_id = visit.asked.get("run")
    with visit.sources.reader() as reader:
        ids = [each.id for each in reader.digests(Filter(serial=visit.serial))]
        if not ids or run_id not in (None, *ids):
            return _no_such_run(visit)
        with _drawing:
            periods = studied_in if visit.is_complete else [Filter()]
            return HTMLResponse(unit_report(reader, visit.serial, run_id, visit.language, periods))


def _no_such_run(visit: Visit) -> Response:
    return visit.page("missing.html", 404)


def _key(quantity: QuantitySummary) -> str:
    return f"{quantity.name}/{quantity.product}/{quantity.plan}/{quantity.low}/{quantity.high}"


def _need_of_attention(quantity: QuantitySummary) -> tuple[bool, bool, float]:
    """Of those with a control chart: one that drifts, else the least capable."""
    chart = quantity.chart
    return not chart, not (chart and chart.drift), float("inf") if quantity.cpk is None else quantity.cpk
