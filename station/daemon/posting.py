"""Leaving the status in the line's database, where the office's view finds it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext

from station.client.messages import Status
from station.records.line_database.statuses import StatusPoster
from station.settings.station import StationSettings

_BULKY = {"nests": {"__all__": {"measurements", "curves"}}}


def status_posted(station: StationSettings, status: Callable[[], Status]) -> AbstractContextManager[object]:
    def text() -> str:
        return status().model_dump_json(exclude=_BULKY)

    address = station.store.postgres
    return closing(StatusPoster(address, station.name, station.simulated, text)) if address else nullcontext()
