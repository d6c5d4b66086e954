"""The checks of a bench, from its files to its calibration. None of them powers a unit."""

import os
from collections.abc import Generator, Iterator
from pathlib import Path

from station.client.connection import SOCKET_NAME, Client, Disconnected
from station.engineering.check import (
    calibration,
    files,
    handler,
    host,
    instruments,
    limits,
    mes,
    plugins,
    printer,
    relays,
    signals,
)
from station.engineering.check.finding import Finding, miss, ok, skipped
from station.engineering.check.line_database import line_database
from station.engineering.check.plan_times import plan_times
from station.engineering.check.store import store_and_mirror
from station.gpio.fixture_io import FixtureIo
from station.gpio.owner import FixtureInUse
from station.line.service.raspberry_pi import RaspberryPi
from station.line.service.wear import counted_equipment
from station.measuring.equipment.equipment import Equipment
from station.settings.setup import Setup
from station.settings.station import StoreSettings
from station.standard.errors import StationError


def check_station(folder: Path) -> Generator[Finding, None, None]:
    """Close it, so that the bench is left safe however the caller ends."""
    setup = yield from files.configuration(folder.resolve())
    yield from plugins.offered()
    if setup:
        setup = yield from plugins.declared(setup)
        yield from files.tables(setup)
        yield from files.certificates(setup)
        with RaspberryPi(setup.folder / setup.station.computer.sysfs) as pi:
            yield from _bench(setup)
        yield from host.raspberry_pi(pi, setup.folder)
        yield from mes.mes(setup)
        yield from printer.printer(setup)
        yield from handler.modbus(setup)
        yield from host.ambient_sensor(setup)
        yield from host.boot_lines(setup)
        yield from line_database(setup)
        yield from store_and_mirror(setup)
    yield host.clock()
    yield host.disk(folder, setup.station.store if setup else StoreSettings())


def _bench(setup: Setup) -> Iterator[Finding]:
    try:
        fixture_io = _fixture_io(setup)
    except FixtureInUse as error:
        yield miss("pins", error)
        yield skipped("bench", "Instruments, relays, plans and scanner are left to the fixture's owner.")
        yield from calibration.calibrations(setup, None)
        return
    except StationError as error:
        yield miss("pins", error)
        yield from instruments.without_pins(setup)
        yield skipped("relays, plans", "They need the pins.")
        yield from calibration.calibrations(setup, None)
    else:
        with counted_equipment(setup, fixture_io) as equipment:
            yield from _hardware(equipment)
    yield from host.scanners(setup)


def _hardware(equipment: Equipment) -> Iterator[Finding]:
    setup, fixture_io = equipment.setup, equipment.fixture_io
    try:
        lids = [
            f"nest {nest} is {'closed' if fixture_io.nest_closed(nest) else 'open'}"
            for nest in setup.fixture.nests
        ]
        yield ok("pins", f"{len(setup.fixture.outputs())} outputs are off; {', '.join(lids)}")
    except StationError as error:
        yield miss("pins", error)
    yield from handler.expanders(setup, fixture_io)
    yield from handler.pins(setup, fixture_io)
    yield from instruments.connected(equipment)
    # A source that does not answer may be on, and no relay moves under RF.
    absent = [
        role
        for role in (*equipment.generator_roles, "network_analyzer", "analyzer")
        if equipment.has(role) and not equipment.is_connected(role)
    ]
    if absent:
        yield skipped("relays, plans", f"They wait for {', '.join(absent)}.")
        yield from calibration.calibrations(setup, None)
        return
    switched = list(relays.relays(equipment))
    yield from switched
    stuck = any(each.mark == "MISS" for each in switched)
    if stuck:
        yield skipped("bypass, room", "They need the relays.")
    else:
        yield from signals.through_bypass(equipment)
        yield from signals.room(equipment)
    yield from signals.match(equipment)
    yield from calibration.range_check(equipment)
    if not stuck:
        yield from plan_times(equipment)
    if equipment.is_connected("supply") and setup.station.line.plan in setup.plans:
        yield from limits.room_to_pass(equipment)
    yield from calibration.calibrations(setup, None if stuck else equipment)


def _fixture_io(setup: Setup) -> FixtureIo:
    """The daemon is asked too: a user who may not open the pins cannot see its lock on them."""
    socket = setup.folder / SOCKET_NAME
    try:
        Client(setup.folder).close()
    except Disconnected:
        if not socket.exists() or os.access(socket, os.W_OK):
            return FixtureIo(setup.fixture, setup.station.pins, setup.folder)
    raise FixtureInUse(
        "The daemon owns the fixture. `station status` shows its view. To check the hardware, stop it; "
        "on an installed station, `sudo systemctl stop mmds-station`."
    )
