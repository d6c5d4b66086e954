"""The reflection of a powered unit's input, on the network analyzer's own test cable."""

from collections.abc import Callable

import numpy as np

from station.engineering.power import make_ready, powered, require_current
from station.instruments.roles import Complexes, NetworkSweep
from station.measuring.bench import Bench
from station.measuring.calibration.calibration import Standards
from station.measuring.calibration.guide import WrongConnection
from station.measuring.calibration.network import standards_of
from station.measuring.equipment.equipment import Equipment
from station.settings.plan import NETWORK_POINTS
from station.standard.conversion import Band

_BANDWIDTH_HZ = 1e3
_RUNNING_S = 1.0
_LIKE_AN_OPEN = 0.85


def cable_standards(
    equipment: Equipment, band: Band, level_dbm: float, connect: Callable[[str], None]
) -> Standards:
    """The load comes first: left on the cable by mistake, it would pass for a well matched unit."""
    raw = {}
    with equipment.fixture_io.power_locked():
        for nest in equipment.setup.fixture.nests.values():
            equipment.supply.disarm(nest.supply_channel)  # a welded relay must not put DC on a standard
        for name in ("load", "short", "open"):
            connect(name)
            raw[name] = [_sweep(equipment, band, level_dbm)]
    try:
        return standards_of(raw, band)
    except WrongConnection:
        raise WrongConnection(
            "Those were not a load, a short and an open. Check each, and the cable."
        ) from None


def input_reflection(bench: Bench, standards: Standards, level_dbm: float, lock_s: float) -> float:
    """The rms over the band."""
    equipment = bench.path.equipment
    make_ready(bench)
    with powered(bench):
        bench.path.pause(lock_s + _RUNNING_S)
        require_current(bench)
        raw = _sweep(equipment, bench.product.band, level_dbm)
    size = float(np.sqrt(np.mean(np.abs(standards.corrected(raw)) ** 2)))
    if size > _LIKE_AN_OPEN:
        raise WrongConnection("The test cable reads as if open. Check that it is on the unit's input.")
    return size


def _sweep(equipment: Equipment, band: Band, level_dbm: float) -> Complexes:
    """The analyzer is off the fixture, so no route is chosen for it, and the unit's output keeps its load."""
    start_hz, stop_hz = band.hz
    # After a fault the RF counts as on, until the analyzer has been connected anew.
    equipment.fixture_io.declare_rf("network_analyzer", True)
    raw = equipment.network_analyzer.measure(
        NetworkSweep("S11", start_hz, stop_hz, NETWORK_POINTS, level_dbm, _BANDWIDTH_HZ)
    )
    equipment.fixture_io.declare_rf("network_analyzer", False)
    return raw
