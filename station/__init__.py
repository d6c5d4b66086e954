"""A production test station for MMDS downconverters (GY/T 173-2001).

The names below are the public Python surface. They load on first use, so that importing any
module of the package stays cheap.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from station.client.connection import Client, Disconnected
    from station.client.messages import Finished, Reply, Status
    from station.standard.record import Measurement, PointVerdict, Record, Verdict

__all__ = [
    "Client",
    "Disconnected",
    "Finished",
    "Measurement",
    "PointVerdict",
    "Record",
    "Reply",
    "Status",
    "Verdict",
]

_HOMES = {
    "station.client.connection": ("Client", "Disconnected"),
    "station.client.messages": ("Finished", "Reply", "Status"),
    "station.standard.record": ("Measurement", "PointVerdict", "Record", "Verdict"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
