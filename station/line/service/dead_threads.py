"""A thread of the daemon that dies leaves its work undone, so it holds the line until a restart."""

import logging
import threading

from station.client.messages import Hold
from station.standard.words import say

log = logging.getLogger(__name__)


class DeadThreads:
    def __init__(self) -> None:
        self.holds: list[Hold] = []
        self._former_hook, threading.excepthook = threading.excepthook, self._note

    def close(self) -> None:
        threading.excepthook = self._former_hook

    def _note(self, death: threading.ExceptHookArgs) -> None:
        words = say(
            'The station\'s thread "{name}" has died: {cause}. Restart the station.',
            name=death.thread.name if death.thread else "",
            cause=repr(death.exc_value),
        )
        log.error("%s", words, exc_info=death.exc_value)
        self.holds = self.holds or [Hold(words=words, cleared_by="engineer")]  # the first is the cause
