"""The losses on both sides of the unit: against the power meter, and then across a through."""

from statistics import fmean

from station.bench import routes
from station.bench.calibrating.grid import Grid, curve
from station.bench.calibrating.guide import Guide, WrongConnection
from station.bench.calibrating.sensor import ready_sensor
from station.bench.equipment import GENERATORS
from station.bench.path import SignalPath
from station.bench.spectrum import Spectrum
from station.instruments.roles import Sweep
from station.settings.station import Role
from station.standard.curve import Curve

_SETTING_DBM = 0.0  # well above the meter's noise, and far below any damage
_METER_AVERAGES = 16
_ANALYZER_READINGS = 4
_ATTENUATION_DB = 20
_BELIEVABLE_LOSS_DB = (-1.5, 25.0)  # below zero only by an instrument's own error


def drive_losses(path: SignalPath, grid: Grid, guide: Guide) -> dict[Role, Curve]:
    path.select(routes.DRIVE)
    path.equipment.silence()
    meter = path.equipment.power_meter
    ready_sensor(meter, path.nest, guide)
    losses: dict[Role, Curve] = {}
    try:
        for role, frequencies_mhz in grid.drive_mhz.items():
            losses_db = {}
            for mhz in guide.track(f"From {role} to the unit's input", frequencies_mhz):
                path.generate({role: (mhz * 1e6, _SETTING_DBM)})
                losses_db[mhz] = _SETTING_DBM - meter.power_dbm(mhz * 1e6, _METER_AVERAGES)
                _require_believable(losses_db[mhz], mhz, f"from {role} to the power sensor")
            losses[role] = curve(losses_db)
    finally:
        path.equipment.silence()
    return losses


def output_loss(path: SignalPath, grid: Grid, drive: Curve, through_loss_db: float, guide: Guide) -> Curve:
    guide.in_nest(path.nest, "through")
    losses_db = {}
    try:
        for mhz in guide.track("From the unit's output to the analyzer", grid.output_mhz):
            at_output_dbm = _SETTING_DBM - drive.at(mhz * 1e6) - through_loss_db
            readings_dbm = [_reading_dbm(path, mhz * 1e6, at_output_dbm) for _ in range(_ANALYZER_READINGS)]
            losses_db[mhz] = at_output_dbm - fmean(readings_dbm)
            _require_believable(losses_db[mhz], mhz, "from the through to the analyzer")
    finally:
        path.equipment.silence()
    return curve(losses_db)


def _reading_dbm(path: SignalPath, frequency_hz: float, incoming_dbm: float) -> float:
    sweep = Sweep(frequency_hz, 0, 300e3, _ATTENUATION_DB, time_s=0.002, points=11)
    trace = path.sweep(routes.DRIVE, {GENERATORS[0]: (frequency_hz, _SETTING_DBM)}, sweep, incoming_dbm)
    return Spectrum(trace, sweep).tone(frequency_hz, 0).reading_dbm


def _require_believable(loss_db: float, mhz: int, route: str) -> None:
    if not _BELIEVABLE_LOSS_DB[0] <= loss_db <= _BELIEVABLE_LOSS_DB[1]:
        raise WrongConnection(
            "The loss {route} reads {loss} dB at {mhz} MHz. Check that connection, and the route `drive`.",
            route=route,
            loss=f"{loss_db:.1f}",
            mhz=mhz,
        )
