"""A unit under power, outside a run."""

from collections.abc import Iterator
from contextlib import contextmanager

from station.measuring.bench import Bench
from station.measuring.calibration.guide import WrongConnection
from station.measuring.equipment import routes


def make_ready(bench: Bench) -> None:
    path, supply = bench.path, bench.product.supply
    channel = path.equipment.setup.fixture.nests[path.nest].supply_channel
    path.equipment.supply.arm(channel, supply.voltage_v, supply.limit_ma / 1e3)
    path.select(routes.DRIVE)


@contextmanager
def powered(bench: Bench) -> Iterator[None]:
    """After `make_ready`. An opened nest loses its power at once, and that explains whatever went wrong."""
    path, fixture_io = bench.path, bench.path.equipment.fixture_io
    stayed_on = True
    try:
        fixture_io.power_on(path.nest)
        path.powered_at = path.clock.now()
        try:
            yield
        finally:
            stayed_on = fixture_io.powered(path.nest)
    except WrongConnection:
        if stayed_on:
            raise
    finally:
        try:
            fixture_io.power_off(path.nest)
        finally:
            path.equipment.silence()
    if not stayed_on:
        raise WrongConnection("The nest was opened while the unit was under power.")


def require_current(bench: Bench) -> None:
    """Once the inrush is over, and the supply's meter has caught up."""
    reading = bench.supply.read()
    if reading.limiting:
        raise WrongConnection("The unit is shorted: it draws the supply's whole current limit.")
    if bench.supply.is_absent(reading):
        raise WrongConnection("The unit draws no current.")
