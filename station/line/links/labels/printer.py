"""One label, now or never. A stopped printer would keep it, and print it beside another unit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.line.links.labels.port import Deadline, Port, open_port
from station.line.links.labels.status import read_status
from station.settings.printer import PrinterSettings
from station.standard.errors import StationFault
from station.standard.words import say

FIRST_ANSWER_S = 0.4  # from a printer that may never answer, so a label must survive the wait
ANSWER_S = 1.0
_GLANCE_S = 0.05
_CANCEL_ALL = b"~JA"
_TOO_SLOW = say("The printer was too slow.")
_SILENT = say("The printer gives no status. Check its paper, its ribbon and its head.")


class Printer:
    """For one thread. Its methods raise StationFault with what the operator can mend."""

    def __init__(self, settings: PrinterSettings, folder: Path, has_answered: bool) -> None:
        # None until it has been reached. Once it has answered, silence means that it is stopped.
        self.gives_status: bool | None = (has_answered or None) if settings.ask_status else False
        self.cancelled = 0  # times that a label was found in a stopped printer
        self._settings, self._folder = settings, folder
        self._may_hold_a_label = False

    def look(self) -> None:
        """Between labels."""
        path = self._folder / self._settings.address
        if not self._settings.host_and_port and path.is_fifo():  # its reader would take a visit for the end
            self.gives_status = False
            return
        with self._reached(ANSWER_S) as port:
            if self.gives_status:
                self._require_ready(port)
            elif self._settings.ask_status:
                self.gives_status = port.can_answer and _answers(port)
                if self.gives_status:
                    self._require_ready(port)

    def print(self, label: bytes, by: Deadline) -> None:
        if self.gives_status is None:
            self.look()
        if by.left_s <= 0:
            raise StationFault("{why}", why=_TOO_SLOW)
        with self._reached(by.left_s) as port:
            if self.gives_status:
                self._require_ready(port)
            if by.left_s <= 0:
                raise StationFault("{why}", why=_TOO_SLOW)
            self._may_hold_a_label = True
            port.write(label + b"\n", by)
            if self.gives_status:
                self._see_it_out(port, by)
            self._may_hold_a_label = False

    def _see_it_out(self, port: Port, by: Deadline) -> None:
        while (status := read_status(port, ANSWER_S)) is None or status.has_work:
            if status is None or status.stoppage or by.left_s <= 0:
                self._cancel(port)
                raise StationFault("{why}", why=(status.stoppage or _TOO_SLOW) if status else _SILENT)
            time.sleep(_GLANCE_S)

    def _require_ready(self, port: Port) -> None:
        status = read_status(port, ANSWER_S)
        if status and not status.stoppage:
            return
        if status is None or status.has_work:
            self._cancel(port)
            self.cancelled += status is not None
        raise StationFault("{why}", why=status.stoppage if status else _SILENT)

    def _cancel(self, port: Port) -> None:
        port.write(_CANCEL_ALL, Deadline(ANSWER_S))
        self._may_hold_a_label = False

    @contextmanager
    def _reached(self, within_s: float) -> Iterator[Port]:
        try:
            with open_port(self._settings, self._folder, max(within_s, _GLANCE_S)) as port:
                if self._may_hold_a_label:  # the connection broke in the middle of one
                    self._cancel(port)
                yield port
        except OSError as error:
            raise StationFault(
                "The printer at {address} cannot be reached: {why}.",
                address=self._settings.address,
                why=error.strerror or say("the time ran out"),
            ) from None


def _answers(port: Port) -> bool:
    return read_status(port, FIRST_ANSWER_S) is not None
