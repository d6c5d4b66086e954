"""The instruments' warm-up. It outlasts a restart of the daemon, but not a long absence or a boot."""

import json
import time
from math import ceil

from station.system_time import boot_id

COLD_AFTER_S = 300.0  # an instrument out of reach for this long may have been switched off


class WarmUp:
    def __init__(self, needed_s: float, remembered: str | None) -> None:
        self._needed_s = needed_s
        self._since: float | None = None
        self._seen_at = 0.0
        boot, since, seen_at = json.loads(remembered) if remembered else (None, None, 0.0)
        if boot and boot == boot_id():
            self._since, self._seen_at = since, seen_at

    @property
    def left_s(self) -> int:
        warmed_s = 0.0 if self._since is None else time.monotonic() - self._since
        return ceil(max(self._needed_s - warmed_s, 0))

    def seen(self) -> None:
        """Every instrument has just answered."""
        now = time.monotonic()
        if self._since is None or now - self._seen_at > COLD_AFTER_S:
            self._since = now
        self._seen_at = now

    def remembered(self) -> str:
        return json.dumps([boot_id(), self._since, self._seen_at])
