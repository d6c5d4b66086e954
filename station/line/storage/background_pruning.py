"""The thread that prunes. It asks a server or another disk, which no run may wait for."""

import logging
import threading

from station.records.backup.pruner import Pruner
from station.standard.errors import StationFault

log = logging.getLogger(__name__)

PAUSE_S = 2.0  # between batches. It doubles while there is nothing to drop
_LONGEST_PAUSE_S = 600.0


class BackgroundPruning:
    def __init__(self, pruner: Pruner) -> None:
        self._pruner, self._stopping = pruner, threading.Event()
        threading.Thread(target=self._work, name="pruning", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _work(self) -> None:
        pause_s, told = PAUSE_S, None
        while not self._stopping.is_set():
            problem = None
            try:
                for _ in self._pruner.batches():
                    pause_s = PAUSE_S
                    if self._stopping.wait(PAUSE_S):
                        return
            except Exception as error:  # the thread must outlive it; its text might quote the address
                problem = str(error) if isinstance(error, StationFault | OSError) else type(error).__name__
            if problem and problem != told:
                log.warning("Old runs could not be pruned, and are kept. %s", problem)
            told = problem
            self._stopping.wait(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
