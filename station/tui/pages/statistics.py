"""Yield, causes of failure, and each quantity's spread and drift."""

from datetime import UTC, datetime, timedelta

from station.client.messages import Status
from station.language.names import OWN_DESCRIPTIONS
from station.language.translation import _, translate
from station.standard.summary import Summary
from station.standard.words import say
from station.tui.canvas import Area
from station.tui.pages.capability import draw_capability, draw_pareto, draw_quantity, draw_yields
from station.tui.pages.side import KeyHints, SidePage, draw_remark, draw_unanswered, step
from station.tui.sources import Facet, History, Query

_PERIODS = [
    (say("Last 8 hours"), timedelta(hours=8)),
    (say("Last 24 hours"), timedelta(days=1)),
    (say("Last 7 days"), timedelta(days=7)),
    (say("All time"), None),
    (say("Last hour"), timedelta(hours=1)),
]
_FACETS: list[Facet | None] = [None, "lot", "product", "operator", "nest", "day"]
_FACET_NAMES = {
    "lot": say("Lot"),
    "product": say("Product"),
    "operator": say("Operator"),
    "nest": say("Nest"),
    "day": say("Day"),
}


class StatisticsPage(SidePage):
    def __init__(self, history: History) -> None:
        self._history = history
        self._period = self._facet = self._group = self._quantity = 0
        self._ask()

    def press(self, key: str) -> bool:
        if key == "f2":
            self._period = (self._period + 1) % len(_PERIODS)
        elif key == "f3":
            self._facet, self._group = (self._facet + 1) % len(_FACETS), 0
        self._group += step(key, "left", "right")
        self._quantity += step(key)
        return key in ("f2", "f3")

    def tick(self) -> None:
        """One query at a time, however fast the keys come."""
        if self._query.done and self._asked != (self._period, self._facet):
            self._ask()

    def _ask(self) -> None:
        period, facet = _PERIODS[self._period][1], _FACETS[self._facet]
        since = datetime.now(UTC) - period if period else None
        self._asked = self._period, self._facet
        self._query = Query(lambda: self._history.summaries(since, facet))

    def appearance(self) -> object:
        return self._asked, self._query.done

    def hints(self) -> KeyHints:
        which = [(_("Left/Right"), _("Next"))] if self._facet else []
        return [("F2", _("Period")), ("F3", _("By")), *which, (_("Up/Down"), _("Quantity"))]

    def draw(self, area: Area, status: Status | None) -> None:
        title, facet = translate(_PERIODS[self._period][0]), _FACETS[self._facet]
        if facet:
            title += f" · {translate(_FACET_NAMES[facet])}"
        if self._query.found is None or self._asked != (self._period, self._facet):
            draw_unanswered(area.box(title), self._query)
            return
        groups = [(name, summary) for name, summary in self._query.found.items() if summary.runs]
        if not groups:
            draw_remark(area.box(title), _("No production run is stored for this choice."))
            return
        name, summary = groups[chosen := self._group % len(groups)]
        if facet:
            title += f" {name or '-'} ({chosen + 1}/{len(groups)})"
        if summary.simulated_runs:
            title += f" · {_('simulated runs: {count}', count=summary.simulated_runs)}"
        self._draw_summary(area, title, summary)

    def _draw_summary(self, area: Area, title: str, summary: Summary) -> None:
        OWN_DESCRIPTIONS.update(summary.own | OWN_DESCRIPTIONS)
        chosen = self._quantity % max(len(summary.quantities), 1)
        large = area.width >= 120 and area.height >= 26
        top, area = area.split_rows(max(6, area.height // 4))
        yields, causes = top.box(title).columns(2, 3)
        draw_yields(yields.part(width=60), summary)
        draw_pareto(causes, summary)
        if not summary.quantities:
            return
        if large:
            table, area = area.split_columns(max(52, area.width * 2 // 5), 0)
            draw_capability(table.box(_("Capability")), summary.quantities, chosen)
        draw_quantity(area, summary.quantities, chosen, stacked=large)
