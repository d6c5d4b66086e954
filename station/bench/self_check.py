"""The station measures itself through the bypass, before it fails a unit or when its sources disagree."""

from station.bench import routes
from station.bench.calibration import Calibration
from station.bench.equipment import Equipment
from station.bench.path import SignalPath
from station.bench.spectrum import Spectrum
from station.instruments.roles import Sweep
from station.settings.station import Role
from station.standard.errors import StationFault

_FREQUENCY_HZ = 2600e6
_LEVEL_DBM = -20.0
_TOLERANCE_DB = 0.5


def bypass_loss_db(path: SignalPath, role: Role) -> float:
    sweep = Sweep(_FREQUENCY_HZ, 0, 100e3, 10, time_s=0.001, points=11)
    trace = path.sweep(routes.BYPASS, {role: (_FREQUENCY_HZ, _LEVEL_DBM)}, sweep, _LEVEL_DBM)
    return _LEVEL_DBM - Spectrum(trace, sweep).tone(_FREQUENCY_HZ, 0).reading_dbm


def bypass_y_db(path: SignalPath) -> float:
    cold, hot = (
        path.noise_dbm_hz(routes.NOISE_BYPASS, _FREQUENCY_HZ, 3e6, 0.005, on) for on in (False, True)
    )
    return hot - cold


def check_identities(equipment: Equipment, calibration: Calibration, only: Role | None = None) -> None:
    """A calibration holds an instrument's own errors, so it is void for any other."""
    calibrated = {each.role: each for each in calibration.instruments}
    for now in equipment.descriptions():
        then = calibrated.get(now.role, now)
        if (
            only in (None, now.role)
            and now.role != "supply"
            and (now.model, now.serial) != (then.model, then.serial)
        ):
            raise StationFault(
                "{role} is now {now}, but nest {nest} was calibrated with {then}. "
                "Put that one back, or run `station calibrate`.",
                role=now.role,
                now=f"{now.model} {now.serial}",
                nest=calibration.nest,
                then=f"{then.model} {then.serial}",
            )


def check_own_path(path: SignalPath, calibration: Calibration) -> None:
    path.equipment.rig.verify()
    changes_db: dict[str, float] = {
        role: calibration.bypass_db[role] - bypass_loss_db(path, role)
        for role in path.equipment.generator_roles
        if role in calibration.bypass_db
    }
    if calibration.noise and path.equipment.setup.station.noise_source:
        changes_db["noise_source"] = bypass_y_db(path) - calibration.noise.bypass_y_db
    for source, change_db in changes_db.items():
        if abs(change_db) > _TOLERANCE_DB:
            raise StationFault(
                "The station's own path from {source} reads {change} dB from its calibration. "
                "Check its cables.",
                source=source,
                change=f"{change_db:+.1f}",
            )
