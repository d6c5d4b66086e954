"""The addresses that the view answers. All are read with GET, and none changes anything."""

from collections.abc import Callable

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from station.standard.errors import StationError
from station.web import pages
from station.web.access import Access
from station.web.metrics import metrics
from station.web.sources import Sources
from station.web.visit import Visit

_PAGES = {
    "/": pages.overview,
    "/quality": pages.quality,
    "/golden": pages.golden,
    "/suspects": pages.suspects,
    "/units": pages.search,
    "/units/{serial:path}": pages.unit,
    "/reports/{serial:path}": pages.report,
    "/plots/{serial:path}": pages.plot,
    "/metrics": metrics,
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'self'"
    ),
    "Cache-Control": "no-store",  # a page from a cache would pass for the present
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def application(sources: Sources, access: Access) -> Starlette:
    def answering(page: Callable[[Visit], Response]) -> Callable[[Request], Response]:
        def answer(request: Request) -> Response:
            visit = Visit(request, sources)
            try:
                return page(visit)
            except StationError as error:
                return visit.page("unreadable.html", 503, why=error.words)

        return answer

    def not_found(request: Request, _: Exception) -> Response:
        return Visit(request, sources).page("missing.html", 404)

    async def guarded(request: Request, answer: RequestResponseEndpoint) -> Response:
        response = await access.answer(request, answer)
        response.headers.update(_HEADERS)
        return response

    return Starlette(
        routes=[
            *(Route(path, answering(page)) for path, page in _PAGES.items()),
            Route("/favicon.ico", Response(status_code=204)),
            Mount("/static", StaticFiles(packages=[("station.web", "static")])),
        ],
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=guarded)],
        exception_handlers={404: not_found},
    )
