"""The passed units that got no label. The operator is warned of each until its reprint, over restarts too."""

import json
import time

from station.records.store.store import Store
from station.standard.words import Words, say

_KEY = "labels.missed"
_WARNED_FOR_S = 8 * 3600  # a shift; the audit log keeps them for good
_MOST = 200


class MissedLabels:
    """The methods that take the store run on its thread, one at a time."""

    def __init__(self, store: Store) -> None:
        self._since: dict[str, float] = json.loads(store.recall(_KEY) or "{}")

    def __contains__(self, serial: str) -> bool:
        return serial in self._since

    @property
    def warning(self) -> Words | None:
        now = time.time()
        serials = [serial for serial, since in reversed(self._since.items()) if now - since < _WARNED_FOR_S]
        if not serials:
            return None
        return say(
            "NO LABEL ({count}). Scan @REPRINT: and then each unit: {serials}",
            count=len(serials),
            serials=" ".join(serials),
        )

    def add(self, store: Store, serial: str, why: Words) -> None:
        self._keep(store, self._without(serial) | {serial: time.time()})
        store.audit("label missed", None, f"{serial}: {why}")

    def remove(self, store: Store, serial: str) -> None:
        self._keep(store, self._without(serial))

    def _without(self, serial: str) -> dict[str, float]:
        return {each: since for each, since in self._since.items() if each != serial}

    def _keep(self, store: Store, since: dict[str, float]) -> None:
        self._since = dict(list(since.items())[-_MOST:])  # first, so that it is shown even if the disk fails
        store.remember(_KEY, json.dumps(self._since))
