"""Who may look: anyone at this machine until there is a first login, and from then on only those with one."""

import asyncio
import base64
import hmac
import ipaddress
import logging
import re
import secrets
import time
from typing import Protocol
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.middleware.base import RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from station.standard.errors import StationError

log = logging.getLogger(__name__)

_WRONG_SECRET_S = 1.0
_LONGEST_WAIT_S = 8.0
_COOKIE = "mmds-checked"


class Logins(Protocol):
    def names(self) -> list[str]: ...

    def edition(self) -> bytes | None: ...

    def verify(self, name: str, secret: str, origin: str) -> bool: ...


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """Secrets are checked one at a time, with a pause after each wrong one.

    A browser sends its secret with every request, so it gets a cookie which shows that this one was checked.
    Remembering the secret here instead would answer a right guess at once, past the pause.
    """

    def __init__(self, logins: Logins, on_loopback: bool) -> None:
        self._logins = logins
        self._is_open = on_loopback and logins.edition() is None
        self._key = secrets.token_bytes()
        self._one_check = asyncio.Lock()
        self._one_of_address: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._paused_until = 0.0

    async def answer(self, request: Request, page: RequestResponseEndpoint) -> Response:
        login = _login(request.headers.get("authorization", ""))
        try:
            edition = self._logins.edition()
            self._is_open &= edition is None
            proof = hmac.new(self._key, repr((edition, login)).encode(), "sha256").hexdigest()
            is_known = hmac.compare_digest(request.cookies.get(_COOKIE, "").encode(), proof.encode())
            if self._is_open:
                refusal = _unless_from_here(request)
            else:
                refusal = None if is_known else await self._unless_right(login, request)
        except (StationError, OSError) as error:
            log.error("%s", error)
            return PlainTextResponse("The logins cannot be read: see the view's log.\n", 503)
        response = refusal or await page(request)
        if not (refusal or self._is_open or is_known):
            response.set_cookie(_COOKIE, proof, secure=request.scope["scheme"] == "https", httponly=True)
        return response

    async def _unless_right(self, login: str, request: Request) -> Response | None:
        names = self._logins.names()
        try:
            async with asyncio.timeout(_LONGEST_WAIT_S):
                if login and await self._is_right(*_name_and_secret(login, names), request):
                    return None
        except TimeoutError:
            return PlainTextResponse(
                "Too many logins. Try again. 登录过多，请重试。\n", 429, {"Retry-After": "5"}
            )
        challenge = {"WWW-Authenticate": 'Basic realm="mmds-station", charset="UTF-8"'}
        # A challenge would keep a page's renewal waiting on the browser's dialog, as if the view were gone.
        is_renewal = "x-renewal" in request.headers
        return PlainTextResponse("Log in. 请登录。\n", 401, None if is_renewal else challenge)

    async def _is_right(self, name: str, secret: str, request: Request) -> bool:
        """Each address has one place in the queue, so that its guesses keep no other waiting for long."""
        address = request.client.host if request.client else "an unknown address"
        async with self._one_of_address.setdefault(address, asyncio.Lock()), self._one_check:
            await asyncio.sleep(self._paused_until - time.monotonic())
            if await request.is_disconnected():
                return False
            self._paused_until = time.monotonic() + _WRONG_SECRET_S  # first, in case the wait is cut short
            if is_right := await run_in_threadpool(self._logins.verify, name, secret, address):
                self._paused_until = 0.0
            return is_right


def _login(authorization: str) -> str:
    """The "name:secret" of HTTP Basic, or nothing."""
    scheme, _, encoded = authorization.partition(" ")
    try:
        return base64.b64decode(encoded, validate=True).decode() if scheme.lower() == "basic" else ""
    except ValueError:
        return ""


def _name_and_secret(login: str, names: list[str]) -> tuple[str, str]:
    """A stored name may hold a colon."""
    known = (name for name in names if login.startswith(f"{name}:"))
    name = max(known, key=len, default=login.partition(":")[0])
    return name, login[len(name) + 1 :]


def _unless_from_here(request: Request) -> Response | None:
    """Another site can point its own name at 127.0.0.1, and read this view through a visitor's browser."""
    host = re.sub(r":\d+$", "", request.headers.get("host", "")).strip("[]")
    is_proxied = any(header in request.headers for header in ("forwarded", "x-forwarded-for", "x-real-ip"))
    if is_loopback(host) and not is_proxied:
        return None
    return PlainTextResponse(
        "Without a login this view answers only to localhost and 127.0.0.1, and to no proxy. "
        "Add one with `station viewer add NAME`.\n",
        421,
    )
