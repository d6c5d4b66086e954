"""Safe levels without a running station: after a crash, and from the firmware at boot."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from station.gpio.owner import FixtureInUse
from station.gpio.pins import Pins, claim_off, despite_faults
from station.settings.fixture import Fixture
from station.settings.pin_names import on_expander
from station.settings.station import PinSettings
from station.standard.errors import StationError

I2C_ON = "dtparam=i2c_arm=on"


def make_safe(fixture: Fixture, settings: PinSettings, folder: Path, silence: Callable[[], None]) -> None:
    """Drive every output off and leave it so. `silence` turns the instruments off before a relay drops."""
    try:
        pins = Pins(fixture, settings, folder)
    except FixtureInUse:
        raise
    except StationError:
        silence()  # with the pins out of reach, only the supply can take a unit's power away
        raise
    at_once = [output for _, output in fixture.sources() + fixture.coils("latching") + fixture.signals()]
    last = [output for _, output in fixture.coils("failsafe") + fixture.resets()]
    with closing(pins):
        despite_faults([partial(claim_off, pins, at_once), silence, partial(claim_off, pins, last)])


def firmware_lines(fixture: Fixture) -> list[str]:
    """The lines of config.txt that hold each output off until the daemon starts, and turn I²C on.

    The firmware cannot reach an expander's pins, but it holds their reset line low.
    """
    modes = [(output.pin, "op,dl" if output.active_high else "op,dh") for _, output in fixture.outputs()]
    modes += [(contact.pin, "ip,pu" if contact.closed_low else "ip,pd") for _, contact in fixture.contacts()]
    pins = defaultdict(list)
    for pin, mode in modes:
        if not on_expander(pin):
            pins[mode].append(pin)
    lines = [f"gpio={','.join(map(str, sorted(numbers)))}={mode}" for mode, numbers in pins.items()]
    return [*lines, I2C_ON] if any(each.bus == 1 for each in fixture.expanders.values()) else lines
