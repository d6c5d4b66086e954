"""Making the bench safe with no daemon: the pins at their safe levels, and RF and the supply off."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import cast

from station.gpio.safe import make_safe
from station.settings.files import load_toml
from station.settings.fixture import Fixture
from station.settings.station import Role, StationSettings
from station.standard.errors import StationError

_SOURCES: tuple[Role, ...] = ("generator_1", "generator_2", "network_analyzer", "supply")


def make_station_safe(folder: Path) -> None:
    station = load_toml(folder / "station.toml", StationSettings)
    fixture = load_toml(folder / "fixture.toml", Fixture)
    channels = [nest.supply_channel for nest in fixture.nests.values()]
    make_safe(fixture, station.pins, folder, silence=lambda: _silence(station, channels))


def _silence(station: StationSettings, channels: list[int]) -> None:
    # Imported here, so that the pins go safe without waiting for it.
    from station.instruments.drivers import connect
    from station.instruments.roles import Instrument, Supply

    def turn_off(role: Role) -> None:
        instrument: Instrument = connect(role, station.instruments[role])  # connecting leaves RF off
        with closing(instrument):
            for channel in channels if role == "supply" else ():
                cast(Supply, instrument).disarm(channel)

    with ThreadPoolExecutor() as pool:  # absent instruments time out together
        attempts = {role: pool.submit(turn_off, role) for role in _SOURCES if role in station.instruments}
    for role, attempt in attempts.items():
        if error := attempt.exception():
            reason = error if isinstance(error, StationError) else repr(error)
            print(f"{role} may still be on: {reason}", file=sys.stderr)
        else:
            print(f"{role} is off.")
