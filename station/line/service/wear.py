"""Storing the relay cycles made outside a run, such as those of a calibration."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from station.gpio.fixture_io import FixtureIo
from station.line.store_copies import store_for_a_command
from station.measuring.equipment.equipment import Equipment
from station.settings.setup import Setup
from station.signals import uninterrupted
from station.standard.errors import StationFault

log = logging.getLogger(__name__)


@contextmanager
def counted_equipment(setup: Setup, fixture_io: FixtureIo | None = None) -> Iterator[Equipment]:
    """The bench for a command. Its cycles are stored once it is safe, however the command ends."""
    fixture_io = fixture_io or FixtureIo(setup.fixture, setup.station.pins, setup.folder)
    try:
        with fixture_io.clock.working(), Equipment(setup, fixture_io) as equipment:
            yield equipment
    finally:
        keep_cycles(setup.folder, fixture_io.take_cycles())


def keep_cycles(folder: Path, cycles: Mapping[str, int]) -> None:
    """A store that cannot take them must not fail a command that has no other use for it."""
    if not cycles:
        return
    try:
        with uninterrupted(), store_for_a_command(folder) as store:
            store.add_cycles(cycles)
    except (StationFault, OSError) as error:
        log.warning("The wear of %d cycles was not counted: %s", sum(cycles.values()), error)
