"""The drivers' contract, for a plug-in's own tests. It needs no test runner, and suits any."""

from station.proving.contract.checks import checks
from station.proving.contract.subjects import Subject, on_instrument, on_simulation, on_stand_in

__all__ = ["Subject", "checks", "on_instrument", "on_simulation", "on_stand_in"]
