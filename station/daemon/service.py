"""The daemon's life: start the line, feed the watchdog while it makes progress, and stop safely."""

import logging
import select
import time
from contextlib import ExitStack, closing

from station.client.connection import SOCKET_NAME
from station.daemon import heap, notify
from station.daemon.posting import status_posted
from station.daemon.server import Server
from station.line.line import Line
from station.settings.setup import Setup
from station.signals import stop_descriptor

log = logging.getLogger(__name__)

_TICK_S = 0.25
_FIRST_CHECK_S = 30.0


def serve(setup: Setup) -> None:
    def is_told_to_stop(within_s: float) -> bool:
        return bool(select.select([signals], [], [], within_s)[0])

    asked_at = 0.0

    def keep_salvaging() -> None:
        """A large store takes longer than systemd allows for a start."""
        nonlocal asked_at
        if time.monotonic() - asked_at > _TICK_S:
            asked_at = time.monotonic()
            notify.needs_more_time()
            if is_told_to_stop(0):
                raise SystemExit

    heap.share_one_heap()
    with (
        stop_descriptor() as signals,
        closing(Server(setup.folder / SOCKET_NAME)) as server,
        closing(Line(setup, server.changed, server.stored, keep_salvaging)) as line,
        ExitStack() as later,
    ):
        line.start()
        deadline = time.monotonic() + _FIRST_CHECK_S
        # Serve no status until the bench has been checked, or it would hide a fault.
        while not line.has_checked_bench and time.monotonic() < deadline:
            if is_told_to_stop(0.01):
                return
        for gap in line.gaps():
            log.warning("%s", gap)
        heap.settle()
        server.open(line.status, line.handle)
        later.enter_context(status_posted(setup.station, line.status))
        notify.ready()
        log.info("%s is running.", setup.station.name)
        while not is_told_to_stop(_TICK_S):
            line.tick()
            if line.is_progressing():
                notify.alive()
        notify.stopping()
