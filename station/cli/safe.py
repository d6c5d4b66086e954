"""`station safe` and `station boot-lines`."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TYPE_CHECKING, cast

from station.cli.options import HERE, DataFolder
from station.standard.errors import StationError

if TYPE_CHECKING:
    from station.instruments.roles import Supply
    from station.settings.station import Role, StationSettings

_SOURCES: tuple[Role, ...] = ("generator_1", "generator_2", "network_analyzer", "supply")


def safe(data: DataFolder = HERE) -> None:
    """Drive every output to its safe level and leave it there; turn RF and the supply off."""
    from station.gpio.safe import make_safe
    from station.settings.files import load_toml
    from station.settings.fixture import Fixture
    from station.settings.station import StationSettings

    station = load_toml(data / "station.toml", StationSettings)
    fixture = load_toml(data / "fixture.toml", Fixture)
    channels = [nest.supply_channel for nest in fixture.nests.values()]
    make_safe(fixture, station.pins, data, silence=lambda: _silence(station, channels))
    print("Every pin is at its safe level.")


def boot_lines(data: DataFolder = HERE) -> None:
    """Print the lines of the Pi's config.txt that hold the fixture's outputs off at boot."""
    from station.gpio.safe import firmware_lines
    from station.settings.files import load_toml
    from station.settings.fixture import Fixture

    print(*firmware_lines(load_toml(data / "fixture.toml", Fixture)), sep="\n")


def _silence(station: StationSettings, channels: list[int]) -> None:
    from station.instruments.drivers import connect
    from station.instruments.roles import Instrument

    def turn_off(role: Role) -> None:
        instrument: Instrument = connect(role, station.instruments[role])  # connecting leaves RF off
        with closing(instrument):
            for channel in channels if role == "supply" else ():
                cast("Supply", instrument).disarm(channel)

    with ThreadPoolExecutor() as pool:  # absent instruments time out together
        attempts = {role: pool.submit(turn_off, role) for role in _SOURCES if role in station.instruments}
    for role, attempt in attempts.items():
        if error := attempt.exception():
            reason = error if isinstance(error, StationError) else repr(error)
            print(f"{role} may still be on: {reason}", file=sys.stderr)
        else:
            print(f"{role} is off.")
