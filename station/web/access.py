"""Who may look: anyone at this machine while there is no login, and otherwise only those who have one."""

import asyncio
import base64
import hashlib
import ipaddress
import logging
import re
import time
from typing import Protocol

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from station.standard.errors import StationError

log = logging.getLogger(__name__)

_REMEMBERED_S = 60.0  # checking a secret is slow on purpose, and a browser sends it with every request
_WRONG_SECRET_S = 1.0


class Logins(Protocol):
    def names(self) -> list[str]: ...

    def verify(self, name: str, secret: str) -> bool: ...


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    def __init__(self, logins: Logins, on_loopback: bool) -> None:
        self._logins, self._on_loopback = logins, on_loopback
        self._good_until: dict[bytes, float] = {}
        self._one_guess = asyncio.Lock()

    async def refusal(self, request: Request) -> Response | None:
        try:
            if self._on_loopback and not self._logins.names():
                return _unless_addressed_here(request.headers.get("host", ""))
            if await self._is_logged_in(request.headers.get("authorization", "")):
                return None
        except (StationError, OSError) as error:
            log.error("%s", error)
            return PlainTextResponse("The logins cannot be read: see the view's log.\n", 503)
        challenge = {"WWW-Authenticate": 'Basic realm="mmds-station", charset="UTF-8"'}
        return PlainTextResponse("Log in. 请登录。\n", 401, challenge)

    async def _is_logged_in(self, header: str) -> bool:
        scheme, _, encoded = header.partition(" ")
        try:
            login = base64.b64decode(encoded, validate=True)
            name, secret = login.decode().split(":", 1)
        except ValueError:
            return False
        if scheme.lower() != "basic":
            return False
        key = hashlib.sha256(login).digest()
        if time.monotonic() < self._good_until.get(key, 0):
            return True
        async with self._one_guess:
            if not await run_in_threadpool(self._logins.verify, name, secret):
                await asyncio.sleep(_WRONG_SECRET_S)
                return False
        self._good_until[key] = time.monotonic() + _REMEMBERED_S
        return True


def _unless_addressed_here(host: str) -> Response | None:
    """Another site can point its own name at 127.0.0.1, and read this view through a visitor's browser."""
    if is_loopback(re.sub(r":\d+$", "", host).strip("[]")):
        return None
    return PlainTextResponse(
        "Without a login this view answers only to localhost and 127.0.0.1. "
        "Add one with `station viewer add NAME`.\n",
        421,
    )
