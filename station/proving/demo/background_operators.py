"""The crew behind the demo's screen, which like the screen outlasts a restart of the daemon."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.client.connection import Disconnected
from station.proving.operator import Habits
from station.proving.operators import Crew

_RETRY_S = 0.3


class Watch:
    """The screen's `DemoControls`."""

    def __init__(self, crew: Crew) -> None:
        self.stopped = False
        self.load_next, self.toggle_auto = crew.load_next, crew.toggle_auto
        self._crew = crew
        self._leave = threading.Event()

    @property
    def auto(self) -> bool:
        return self._crew.auto

    @contextmanager
    def kept(self, folder: Path, plan: str, habits: Habits) -> Iterator[None]:
        thread = threading.Thread(target=self._keep, args=(folder, plan, habits), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._leave.set()
            thread.join()

    def _keep(self, folder: Path, plan: str, habits: Habits) -> None:
        crew = self._crew
        while True:
            try:
                with crew.at_work(folder, plan, habits, lambda _: None):
                    while not (crew.done.is_set() or self._leave.wait(0.1)):
                        pass
            except Exception as error:
                crew.trouble = error
            if not isinstance(crew.trouble, Disconnected) or self._leave.wait(_RETRY_S):
                break
            crew.start_afresh()
        self.stopped = True
