"""Listening, and serving until told to stop."""

import gc
import ipaddress
import logging
import os
import socket
from pathlib import Path

import uvicorn

from station.signals import handling_signals
from station.standard.errors import UserError
from station.web.access import Access, Logins, is_loopback
from station.web.app import application
from station.web.certificate import own_certificate
from station.web.listener import Listener
from station.web.pages import warm_up
from station.web.sources import Sources

log = logging.getLogger(__name__)

_LAST_REQUESTS_S = 3
_OBJECTS_PER_COLLECTION = 20_000


def serve(
    folder: Path, sources: Sources, logins: Logins, host: str, port: int, certificate: Path | None
) -> None:
    address = _address(host)
    has_logins = bool(logins.names())
    if not is_loopback(host):
        if not has_logins:
            raise UserError(
                "--host {host} would let others read the records, so it needs a login. "
                "Add one with `station viewer add NAME`.",
                host=host,
            )
        certificate = certificate or own_certificate(folder, address)
    elif not has_logins and logins.edition() is not None:
        log.warning("No viewer is left, so nobody is let in. Add one with `station viewer add NAME`.")
    server = uvicorn.Server(_configuration(sources, Access(logins, is_loopback(host)), certificate))
    with (
        handling_signals(lambda *_: setattr(server, "should_exit", True)),
        _listener(address, port) as listener,
        sources.watched(),
    ):
        warm_up()
        # As it comes, the collector takes two thirds of the time of a page that reads hundreds of records.
        gc.freeze()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        shown = f"[{address}]" if address.version == 6 else address
        scheme = "https" if certificate else "http"
        print(f"The view is at {scheme}://{shown}:{listener.getsockname()[1]}/", flush=True)
        server.run([listener])


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    try:
        return ipaddress.ip_address("127.0.0.1" if host.lower() == "localhost" else host)
    except ValueError:
        raise UserError(
            "--host {host} is not an IP address. Give one of this machine's, or 0.0.0.0 for all of them.",
            host=repr(host),
        ) from None


def _configuration(sources: Sources, access: Access, certificate: Path | None) -> uvicorn.Config:
    configuration = uvicorn.Config(
        application(sources, access),
        log_level="warning",
        loop="asyncio",  # uvloop would accept connections past the listener's limit
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_LAST_REQUESTS_S,
        ssl_certfile=certificate,
    )
    try:
        configuration.load()
    except OSError as error:
        raise UserError(
            "The certificate {path} cannot be used ({cause}). It must hold a certificate and its key, "
            "as PEM. If the view made it, delete it to get a new one.",
            path=certificate,
            cause=error.strerror,
        ) from None
    return configuration


def _listener(address: ipaddress.IPv4Address | ipaddress.IPv6Address, port: int) -> socket.socket:
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    try:
        return Listener(socket.create_server((str(address), port), family=family))
    except OSError as error:
        raise UserError(
            "Cannot listen on port {port} of {host} ({cause}). Choose another --port or --host.",
            port=port,
            host=address,
            cause=os.strerror(error.errno or 0),
        ) from None
