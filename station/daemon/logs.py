"""Logging to standard error, which systemd sends to the journal, at a bounded rate."""

import logging
import time

BURST = 100
LINES_PER_S = 5.0


class RateLimit(logging.Filter):
    """A fault that repeats must not wear the card out, or push older lines out of the journal."""

    def __init__(self) -> None:
        super().__init__()
        self._allowance, self._at, self._dropped = float(BURST), time.monotonic(), 0

    def filter(self, record: logging.LogRecord) -> bool:
        now = time.monotonic()
        self._allowance, self._at = min(self._allowance + (now - self._at) * LINES_PER_S, BURST), now
        if self._allowance < 1:
            self._dropped += 1
            return False
        self._allowance -= 1
        if self._dropped:
            record.msg, record.args = f"{record.getMessage()} ({self._dropped} lines were left out)", ()
            self._dropped = 0
        return True


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.addFilter(RateLimit())
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s", handlers=[handler])
