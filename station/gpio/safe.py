"""Safe levels without a running station: after a crash, and from the firmware at boot."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from station.gpio.owner import FixtureInUse
from station.gpio.pins import Pins, claim_off, despite_faults
from station.settings.fixture import Fixture
from station.settings.station import PinSettings
from station.standard.errors import StationError


def make_safe(fixture: Fixture, settings: PinSettings, folder: Path, silence: Callable[[], None]) -> None:
    """Drive every output off and leave it so. `silence` turns the instruments off before a relay drops."""
    try:
        pins = Pins(settings, folder)
    except FixtureInUse:
        raise
    except StationError:
        silence()  # with the pins out of reach, only the supply can take a unit's power away
        raise
    at_once = [output for _, output in fixture.sources() + fixture.coils("latching") + fixture.signals()]
    last = [coil for _, coil in fixture.coils("failsafe")]
    with closing(pins):
        despite_faults([partial(claim_off, pins, at_once), silence, partial(claim_off, pins, last)])


def firmware_lines(fixture: Fixture) -> list[str]:
    """The `gpio=` lines of config.txt that hold each output off until the daemon starts."""
    pins = defaultdict(list)
    for _, output in fixture.outputs():
        pins["op,dl" if output.active_high else "op,dh"].append(output.pin)
    for _, contact in fixture.contacts():
        pins["ip,pu" if contact.closed_low else "ip,pd"].append(contact.pin)
    return [f"gpio={','.join(map(str, sorted(numbers)))}={mode}" for mode, numbers in pins.items()]
