"""The expanders, and the link to a handler. No signal is raised, since a handler might act on it."""

import errno
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from station.client.connection import Client, Disconnected
from station.engineering.check.finding import Finding, miss, ok, warning
from station.gpio.fixture_io import FixtureIo
from station.line.links.handler.listener import cannot_listen, open_port
from station.settings.handler import HandlerSettings
from station.settings.setup import Setup
from station.standard.errors import StationError

LISTEN_S = 2.0


def expanders(setup: Setup, fixture_io: FixtureIo) -> Iterator[Finding]:
    fixture = setup.fixture
    try:
        deaf = fixture_io.deaf_to_reset() if fixture.expander_reset else []
    except StationError as error:
        yield miss("expanders", error)
        return
    for name, expander in fixture.expanders.items():
        subject, found = f"expander {name}", f"answers at {expander.address:#x} on bus {expander.bus}"
        if not fixture.expander_reset:
            mend = "Wire its RESET to the header, and give expander_reset in fixture.toml."
            yield warning(subject, f"It {found}, but would keep its outputs on through a reboot. {mend}")
        elif name in deaf:
            yield miss(subject, f"GPIO {fixture.expander_reset} does not reset it. Check the wire to RESET.")
        else:
            yield ok(subject, f"{found}, and obeys its reset line")


def pins(setup: Setup, fixture_io: FixtureIo) -> Iterator[Finding]:
    if not (setup.station.handler and setup.station.handler.carrier == "pins"):
        return
    for nest, wired in setup.fixture.handshakes().items():
        subject = f"handler {nest}"
        try:
            started = fixture_io.handshakes[nest].start.closed()
        except StationError as error:
            yield miss(subject, error)
            continue
        if started:
            yield warning(subject, "Its start is on. If the handler is idle, check the wire and closed_low.")
        elif not wired.heartbeat:
            yield warning(subject, "With no heartbeat, the handler cannot tell a hung station. Wire one.")
        else:
            yield ok(subject, f"its start is off, and so are its {len(wired.outputs())} signals")


def modbus(setup: Setup) -> Iterator[Finding]:
    if (settings := setup.station.handler) and settings.carrier == "modbus":
        try:
            import_module("station.line.links.handler.modbus")
            yield _as_the_daemon_sees(setup) or _listen(settings)
        except StationError as error:
            yield miss("handler", error)


def _as_the_daemon_sees(setup: Setup) -> Finding | None:
    with suppress(Disconnected), Client(setup.folder) as client:
        if any(part.name == "handler" and part.ok for part in client.status().health):
            return ok("handler", "the daemon serves Modbus, and reports no fault")
        return miss("handler", "The daemon does not hear the PLC. `station status` says why.")
    return None


def _listen(settings: HandlerSettings) -> Finding:
    place = f"{settings.listen}, port {settings.port}"
    try:
        with open_port(settings) as port:
            port.settimeout(LISTEN_S)
            connection, (address, *_) = port.accept()
            connection.close()
    except TimeoutError:
        return warning("handler", f"No PLC connected to {place} in {LISTEN_S:g} s. Check that it runs.")
    except OSError as error:
        if error.errno == errno.EACCES:
            return warning("handler", f"Only the service may open {place}. Check again while it runs.")
        return miss("handler", cannot_listen(settings, error))
    if address in settings.peers:
        return ok("handler", f"the PLC at {address} connects to {place}")
    return warning(
        "handler", f"{address} connects, and is no peer. If it is the PLC, add it to handler.peers."
    )
