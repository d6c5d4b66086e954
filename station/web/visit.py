"""What a request asks for, and what every page shows around its own part."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse

from station.language.names import TERMS
from station.records.store.rows import Digest
from station.reports.page import Language, templates
from station.reports.standing import standings_beside
from station.standard.shown_standing import ShownStanding
from station.web.choices import KEPT, Choices
from station.web.decided import Decided
from station.web.figures import Production
from station.web.periods import DAYS_AGO, Period, day_of, period_ending, period_of_days
from station.web.sources import Sources


class Visit:
    def __init__(self, request: Request, sources: Sources) -> None:
        self.sources = sources
        self.asked = {key: storable_text(value) for key, value in request.query_params.items() if value}
        self.path = quote(request.scope["path"])
        self.serial = storable_text(request.path_params.get("serial", ""))
        preferred = self.asked.get("lang") or request.headers.get("accept-language", "")
        self.language: Language = "zh" if preferred.lower().startswith("zh") else "en"
        self.chosen = Choices(self.asked)
        self.now = datetime.now(UTC)
        self.is_complete = sources.counts.is_complete  # asked first, so that it is true of the counts
        self.hours = sources.counts.now()
        self.records = sources.records.answer
        self.line_problem = sources.line.answer.problem
        self.all_stations = sources.stations()
        self.stations = [each for each in self.all_stations if self.chosen.runs.station in (None, each.name)]

    @cached_property
    def production(self) -> Production:
        is_real = any(not each.simulated for each in self.stations)
        return Production(self.hours, self.chosen.runs, is_real)

    @cached_property
    def decided(self) -> Decided | None:
        """None until they are counted."""
        counted = self.sources.decided.answer.value
        return counted[self.production.simulated] if counted else None

    def standings(self, runs: Sequence[Digest]) -> dict[str, ShownStanding]:
        with self.sources.units() as units:
            return standings_beside(units, runs)

    @cached_property
    def quiet_since(self) -> datetime | None:
        """The latest run, if the period that ends now has none. The page then shows the one that it ends."""
        length = self.chosen.period
        if not length or length in DAYS_AGO or self.production.busy(period_ending(self.now, length).hours):
            return None
        return self.production.last_at

    @cached_property
    def period(self) -> Period:
        chosen, production = self.chosen, self.production
        if chosen.period in DAYS_AGO:
            first = last = day_of(self.now) - timedelta(DAYS_AGO[chosen.period])
        elif chosen.period:
            return period_ending(self.quiet_since or self.now, chosen.period, chosen.back)
        else:  # a date that is left open is that of the first run, or of the last
            last = chosen.until or day_of(production.last_at or self.now)
            first = chosen.since or min(day_of(production.first_at or self.now), last)
        return period_of_days(first, max(first, last), chosen.back)

    def kept(self) -> dict[str, str]:
        return {key: value for key, value in self.asked.items() if key in KEPT}

    def link(self, path: str | None = None, **changes: object) -> str:
        """To another page, or else to this one with other choices."""
        choices = (self.kept() if path else self.asked) | changes
        query = urlencode({key: value for key, value in choices.items() if value})
        return (path or self.path) + (f"?{query}" if query else "")

    def unit_link(self, serial: str, page: str = "units", run: str | None = None) -> str:
        return self.link(f"/{page}/{quote(serial, safe='')}", run=run)

    def page(self, template: str, status_code: int = 200, **values: object) -> HTMLResponse:
        page = templates("station.web", self.language).get_template(template)
        return HTMLResponse(page.render({"visit": self, "TERMS": TERMS, "titles": {}} | values), status_code)


def storable_text(text: str) -> str:
    """PostgreSQL refuses a NUL even in a question."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")
