"""A serial barcode scanner, read on a thread of its own."""

import logging
import os
import select
import socket
import termios
import threading
from collections.abc import Callable
from pathlib import Path

import serial

from station.line.scans.framer import Framer
from station.settings.station import ScannerSettings

RETRY_S = 0.1
_WATCH_S = 1.0  # how often a quiet port is checked for having been replaced
_PORT_ERRORS = (OSError, termios.error, ValueError)  # pyserial raises ValueError for a refused baud rate

log = logging.getLogger(__name__)


class Scanner:
    """Calls `on_scan` on its own thread with each whole scan. The port may come and go."""

    def __init__(self, settings: ScannerSettings, folder: Path, on_scan: Callable[[str], object]) -> None:
        self.connected = False
        self.problem: str | None = None  # why it is not connected
        self._settings = settings
        self._path = folder / settings.port
        self._on_scan = on_scan
        self._running: tuple[threading.Thread, socket.socket] | None = None  # closing the socket stops it

    def start(self) -> None:
        """A port that is present is open on return: opening discards whatever was scanned before."""
        stopper, stopped = socket.socketpair()
        thread = threading.Thread(target=self._run, args=(self._open(), stopped), name="scanner", daemon=True)
        self._running = thread, stopper
        thread.start()

    def stop(self) -> None:
        if self._running:
            thread, stopper = self._running
            stopper.close()
            if thread is not threading.current_thread():
                thread.join()

    def _run(self, port: serial.Serial | None, stopped: socket.socket) -> None:
        with stopped:
            while True:
                if port:
                    try:
                        with port:
                            self._listen(port, stopped)
                    except _PORT_ERRORS as error:
                        self._lost(error)
                    self.connected = False
                if select.select([stopped], [], [], RETRY_S)[0]:
                    return
                port = self._open()

    def _open(self) -> serial.Serial | None:
        bits, parity, stop_bits = tuple(self._settings.framing)
        try:
            port = serial.Serial(
                str(self._path),
                self._settings.baud,
                int(bits),
                parity,
                int(stop_bits),
                timeout=0,
                exclusive=True,  # a second reader would take half of each scan
            )
        except _PORT_ERRORS as error:
            self._lost(error)
            return None
        self.problem, self.connected = None, True
        return port

    def _listen(self, port: serial.Serial, stopped: socket.socket) -> None:
        framer = Framer()  # new for each connection, so that half a scan goes with the old one
        idle_s, quiet_s = self._settings.idle_s, 0.0
        while True:
            wait_s = min(_WATCH_S, idle_s - quiet_s) if framer.pending else _WATCH_S
            ready, _, _ = select.select([port.fileno(), stopped.fileno()], [], [], wait_s)
            if stopped.fileno() in ready:
                return
            if ready:
                quiet_s = 0.0
                self._deliver(framer.feed(port.read(4096)))
                continue
            if not os.path.samestat(self._path.stat(), os.fstat(port.fileno())):
                raise OSError("the port now leads to another device")
            quiet_s += wait_s
            if quiet_s >= idle_s:
                self._deliver(framer.flush())

    def _deliver(self, scans: list[str]) -> None:
        for scan in scans:
            try:
                self._on_scan(scan)
            except Exception:  # one bad scan must not leave the line without a scanner
                log.exception("A scan could not be handled")

    def _lost(self, error: Exception) -> None:
        if str(error) != self.problem:
            log.warning("Scanner %s: %s", self._path, error)
        self.problem = str(error)
