"""What a request asks for, and what every page shows around its own part."""

from datetime import UTC, datetime
from functools import cached_property
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse

from station.language.names import TERMS
from station.reports.page import Language, templates
from station.web.figures import Production
from station.web.periods import LENGTHS, USUAL, Period, period_ending
from station.web.sources import Sources

_KEPT = ("lang", "station", "product", "period", "back")  # from one page to the next
_MOST_BACK = 500


class Visit:
    """A choice that makes no sense is taken as not made."""

    def __init__(self, request: Request, sources: Sources) -> None:
        self.sources = sources
        self.asked = {key: storable_text(value) for key, value in request.query_params.items() if value}
        self.path = quote(request.scope["path"])
        self.serial = storable_text(request.path_params.get("serial", ""))
        preferred = self.asked.get("lang") or request.headers.get("accept-language", "")
        self.language: Language = "zh" if preferred.lower().startswith("zh") else "en"
        self.station, self.product = self.asked.get("station"), self.asked.get("product")
        self.length = self.asked["period"] if self.asked.get("period") in LENGTHS else USUAL
        back = self.asked.get("back", "")
        self.back = min(int(back[:9]), _MOST_BACK) if back.isdecimal() else 0
        self.now = datetime.now(UTC)
        self.is_complete = sources.counts.is_complete  # asked first, so that it is true of the counts
        self.hours = sources.counts.now()
        self.records = sources.records.answer
        self.line_problem = sources.line.answer.problem
        self.all_stations = sources.stations()
        self.stations = [each for each in self.all_stations if self.station in (None, each.name)]

    @cached_property
    def production(self) -> Production:
        is_real = any(not each.simulated for each in self.stations)
        return Production(self.hours, self.station, self.product, is_real)

    @cached_property
    def quiet_since(self) -> datetime | None:
        """The latest run, if the period that ends now has none. The page then shows the one that it ends."""
        has_runs = self.production.has_runs(period_ending(self.now, self.length).hours)
        return None if has_runs else self.production.last_at

    @cached_property
    def period(self) -> Period:
        return period_ending(self.quiet_since or self.now, self.length, self.back)

    def kept(self) -> dict[str, str]:
        return {key: value for key, value in self.asked.items() if key in _KEPT}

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
