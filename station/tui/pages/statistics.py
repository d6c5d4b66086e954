"""Yield, causes of failure, and each quantity's spread and drift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from station.client.messages import Status
from station.standard.summary import Summary
from station.standard.words import say
from station.tui.canvas import Area
from station.tui.language import _, translate
from station.tui.pages.capability import draw_capability, draw_pareto, draw_quantity, draw_yields
from station.tui.pages.side import KeyHints, SidePage, draw_remark, draw_unanswered, step
from station.tui.sources import Facet, History, Query, Scope

_PERIODS = [
    (say("Last 8 hours"), timedelta(hours=8)),
    (say("Last 24 hours"), timedelta(days=1)),
    (say("Last 7 days"), timedelta(days=7)),
    (say("All time"), None),
    (say("Last hour"), timedelta(hours=1)),
]
_FACETS: list[Facet | None] = [None, "lot", "product", "operator", "nest"]
_FACET_NAMES = {
    "lot": say("Lot"),
    "product": say("Product"),
    "operator": say("Operator"),
    "nest": say("Nest"),
}


@dataclass(frozen=True)
class _Question:
    period: int = 0
    facet: int = 0
    choice: int = 0


@dataclass(frozen=True)
class _Answer:
    summary: Summary
    choices: Sequence[str] = ()
    chosen: int = 0


class StatisticsPage(SidePage):
    def __init__(self, history: History) -> None:
        self._history = history
        self._wanted = self._asked = _Question()
        self._query = Query(lambda: self._answer(self._asked))
        self._quantity = 0

    def press(self, key: str) -> bool:
        wanted = self._wanted
        if key == "f2":
            self._wanted = replace(wanted, period=(wanted.period + 1) % len(_PERIODS))
        elif key == "f3":
            self._wanted = replace(wanted, facet=(wanted.facet + 1) % len(_FACETS), choice=0)
        elif key in ("left", "right") and wanted.facet:
            self._wanted = replace(wanted, choice=wanted.choice + step(key, "left", "right"))
        self._quantity += step(key)
        return key in ("f2", "f3")

    def tick(self) -> None:
        """One query at a time, however fast the keys come."""
        if self._query.done and self._wanted != self._asked:
            self._asked = self._wanted
            self._query = Query(lambda: self._answer(self._asked))

    def _answer(self, question: _Question) -> _Answer:
        period, facet = _PERIODS[question.period][1], _FACETS[question.facet]
        since = datetime.now(UTC) - period if period else None
        if facet is None:
            return _Answer(self._history.summary(Scope(since)))
        choices = self._history.choices(facet, since)
        if not choices:
            return _Answer(Summary())
        chosen = question.choice % len(choices)
        return _Answer(self._history.summary(Scope(since, (facet, choices[chosen]))), choices, chosen)

    def appearance(self) -> object:
        return self._asked, self._query.done

    def hints(self) -> KeyHints:
        which = [(_("Left/Right"), _("Next"))] if self._wanted.facet else []
        return [("F2", _("Period")), ("F3", _("By")), *which, (_("Up/Down"), _("Quantity"))]

    def draw(self, area: Area, status: Status | None) -> None:
        answer = self._query.found if self._wanted == self._asked else None
        title = self._title(answer)
        if answer is None:
            draw_unanswered(area.box(title), self._query)
        elif not answer.summary.runs:
            draw_remark(area.box(title), _("No production run is stored for this choice."))
        else:
            self._draw_summary(area, title, answer.summary)

    def _title(self, answer: _Answer | None) -> str:
        parts = [translate(_PERIODS[self._wanted.period][0])]
        if facet := _FACETS[self._wanted.facet]:
            parts.append(translate(_FACET_NAMES[facet]))
            if answer and answer.choices:
                parts[-1] += f" {answer.choices[answer.chosen]} ({answer.chosen + 1}/{len(answer.choices)})"
        if answer and answer.summary.simulated_runs:
            parts.append(_("simulated runs: {count}", count=answer.summary.simulated_runs))
        return " · ".join(parts)

    def _draw_summary(self, area: Area, title: str, summary: Summary) -> None:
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
