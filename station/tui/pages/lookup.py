"""A serial's standing and attempts, with the values and the gain curve of each."""

from collections.abc import Sequence

from station.client.messages import Status
from station.language.names import OWN_DESCRIPTIONS
from station.language.translation import _, translate
from station.standard.display import missed_acceptance, standing, worst, worst_of_each
from station.standard.record import Measurement, PointVerdict, Record
from station.standard.shown_standing import ShownStanding
from station.standard.table1 import CONVERSION_GAIN
from station.standard.words import Words
from station.tui.canvas import Area, wrap
from station.tui.charts import draw_plot
from station.tui.entry import Entry
from station.tui.pages.side import KeyHints, SidePage, draw_remark, draw_unanswered, step, window
from station.tui.sources import History, Query
from station.tui.terms import VERDICT_TONES, limit_text, local_time, term, verdict_text
from station.tui.values import draw_values


class LookupPage(SidePage):
    """It takes one entry. The next is a scan for the station again, so that no unit goes untested."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._label = ""
        self._query: Query[Sequence[Record]] | None = None
        self._standing: ShownStanding | None = None
        self._chosen = 0  # counted from the newest
        self._page = 0  # of its values

    def enter(self, entry: Entry) -> bool:
        if self._query:
            return False
        self._label = entry.text
        self._query = Query(self._find)
        return True

    def _find(self) -> Sequence[Record]:
        """The runs wait for the standing, so that no PASS is seen without it."""
        runs = self._history.attempts(self._label)
        self._standing = self._history.standing(runs) if runs else None
        return runs

    def press(self, key: str) -> bool:
        if self._query and self._query.found:
            self._chosen = (self._chosen + step(key)) % len(self._query.found)
        turn = step(key, "left", "right")
        self._page = 0 if step(key) else self._page + turn
        return bool(step(key) or turn)

    def appearance(self) -> object:
        return self._query and self._query.done

    def prompt(self) -> str:
        return super().prompt() if self._query else _("Serial to find")

    def hints(self) -> KeyHints:
        return [(_("Up/Down"), _("Attempt")), ("F5", _("Find another"))]

    def draw(self, area: Area, status: Status | None) -> None:
        if self._query is None:
            draw_remark(area.box(_("Find")), _("Scan or type the serial to find. No test starts."), "strong")
        elif self._query.found is None:
            draw_unanswered(area.box(_("Find")), self._query)
        elif not self._query.found:
            draw_remark(area.box(_("Find")), _("No run of {serial} is stored.", serial=self._label), "doubt")
        else:
            runs = self._query.found[::-1]
            for run in runs:
                OWN_DESCRIPTIONS.update(run.own_quantities | OWN_DESCRIPTIONS)
            area, lines = _below_standing(area, self._standing), self._lines(runs)
            top, bottom = area.split_rows(min(len(lines), area.height // 5) + 2)
            title = _("{serial}: stored runs ({count})", serial=runs[0].serial, count=len(runs))
            self._draw_attempts(top.box(title), lines, runs[self._chosen])
            values, curve = bottom.split_columns(max(47, bottom.width * 11 // 20), 0)
            points = standing(runs[self._chosen].measurements, runs[self._chosen])
            draw_values(values.box(_("Values")), worst_of_each(points), _("Left/Right"), self._page)
            _draw_gain(curve.box(f"{term(CONVERSION_GAIN.name)} (dB)"), points)

    def _lines(self, runs: Sequence[Record]) -> list[Record | Words]:
        """The runs, newest first, each below the decisions that followed it."""
        if not (unit := self._standing):
            return list(runs)
        lines: list[Record | Words] = [*reversed(unit.apart_from({run.id for run in runs}))]
        for run in runs:
            lines += [*reversed(unit.after(run.id)), run]
        return lines

    def _draw_attempts(self, area: Area, lines: Sequence[Record | Words], shown: Record) -> None:
        is_overruled = self._standing and self._standing.overrules
        for y, index in enumerate(window(len(lines), lines.index(shown), area.height)):
            if isinstance(run := lines[index], Words):
                area.write(y, translate(run), "doubt", 2)
                continue
            chosen = run is shown
            when = local_time(run.started_at, "%Y-%m-%d %H:%M")
            area.write(y, f"{'>' if chosen else ' '} {when} ", "key" if chosen else "plain")
            tone = "faint" if is_overruled else VERDICT_TONES[run.verdict]
            area.write(y, verdict_text(run.verdict, run.unproved), tone, 20)
            failed = run.failed_quantities if run.verdict.is_judged else []
            facts = [
                _("SIMULATED") if run.simulated else "",
                _("attempt {number}", number=run.attempt) if run.kind == "unit" else term(run.kind),
                run.plan,
                term(failed[0]) if failed else translate(run.reason) if run.reason else "",
                f"{run.station}/{run.nest}",
                run.operator,
                run.lot,
            ]
            area.write(y, " · ".join(filter(None, facts)), "faint", 31)


def _below_standing(area: Area, unit: ShownStanding | None) -> Area:
    """Draws it, and returns the rest of the area."""
    if not unit:
        return area
    after = area.write(0, f" {translate(unit.title)} ", f"{unit.tone} field") + 1
    why = wrap(" ".join(map(translate, unit.why)), area.width - after, most_lines=3)
    area.part(x=after).write_lines(why)
    return area.part(y=len(why))


def _draw_gain(area: Area, measurements: Sequence[Measurement]) -> None:
    gains = [point for point in measurements if point.name == CONVERSION_GAIN.name]
    points = sorted(
        (point.rf_mhz, point.value, "bad" if point.verdict == PointVerdict.FAIL else "accent")
        for point in gains
        if point.rf_mhz is not None and point.value is not None
    )
    if not points:
        draw_remark(area, _("No gain was measured."))
        return
    # A far limit would flatten the curve, so only a near one is drawn.
    values = [value for _mhz, value, _ink in points]
    levels = [(round(min(values) - 0.3, 1), ""), (round(max(values) + 0.3, 1), "")]
    levels += [(at, "bad") for at in gains[0].limit.sides if min(values) - 2 <= at <= max(values) + 2]
    short = list(filter(missed_acceptance, gains))
    if missed := short and missed_acceptance(worst(short)):
        levels.append((missed.sides[0], "doubt"))
    area.write(0, f"{_('Limit')} {limit_text(gains[0].limit)}", "faint", align="right")
    plot = draw_plot(area.part(y=1, height=area.height - 2), points, levels)
    axis = area.part(x=plot.x - area.x, y=area.height - 1)
    axis.write(0, f"{points[0][0]:g}", "faint")
    axis.write(0, f"{points[-1][0]:g} MHz", "faint", align="right")
