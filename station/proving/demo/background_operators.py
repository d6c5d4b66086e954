"""The simulated operators behind the demo's screen. They carry on after a restart of the daemon."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.client.connection import Disconnected
from station.proving.lot_work import LotWork
from station.proving.operator import OperatorSettings

_RETRY_S = 0.3


class BackgroundOperators:
    """The screen's `DemoControls`."""

    def __init__(self, operators: LotWork) -> None:
        self.stopped = False
        self.load_next, self.toggle_auto = operators.load_next, operators.toggle_auto
        self._operators = operators
        self._leave = threading.Event()

    @property
    def auto(self) -> bool:
        return self._operators.auto

    @contextmanager
    def working(self, folder: Path, plan: str, settings: OperatorSettings) -> Iterator[None]:
        thread = threading.Thread(target=self._work, args=(folder, plan, settings), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._leave.set()
            thread.join()

    def _work(self, folder: Path, plan: str, settings: OperatorSettings) -> None:
        operators = self._operators
        while True:
            try:
                with operators.at_work(folder, plan, settings, lambda _: None):
                    while not (operators.done.is_set() or self._leave.wait(0.1)):
                        pass
            except Exception as error:
                operators.error = error
            if not isinstance(operators.error, Disconnected) or self._leave.wait(_RETRY_S):
                break
            operators.reset()
        self.stopped = True
