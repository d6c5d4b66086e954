"""The losses on both sides of the unit: against the power meter, and then across a through."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

from station.instruments.roles import Sweep
from station.measuring.bench import sweep_of
from station.measuring.calibration.grid import Grid, curve
from station.measuring.calibration.guide import Guide, WrongConnection
from station.measuring.calibration.sensor import ready_sensor
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.mismatch import chain
from station.measuring.equipment.self_check import mean_over_moves
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.readings.spectrum import Spectrum
from station.settings.plan import Receiver
from station.settings.station import Role
from station.standard.curve import Curve

ATTENUATION_DB = 20
RECEIVER = Receiver(rbw_hz=300e3, time_s=0.002, points=11)
MOVES = 9  # of the relays, and
MATINGS = 3  # of the through: neither repeats, so each loss is a mean

_SETTING_DBM = 0.0  # well above the meter's noise, and far below any damage
_METER_AVERAGES = 16
_ANALYZER_READINGS = 4
_LEAST_COMBINER_DB = 3.0
_BELIEVABLE_LOSS_DB = (-1.5, 25.0)  # below zero only by an instrument's own error


def drive_losses(path: SignalPath, grid: Grid, guide: Guide) -> dict[Role, Curve]:
    path.select(routes.DRIVE)
    path.equipment.silence()
    meter = path.equipment.power_meter
    ready_sensor(meter, path.nest, guide)

    def loss_db(role: Role, frequency_hz: float) -> float:
        path.generate({role: (frequency_hz, _SETTING_DBM)})
        return _SETTING_DBM - meter.power_dbm(frequency_hz, _METER_AVERAGES)

    spot_hz = path.equipment.setup.spot_mhz * 1e6
    losses: dict[Role, Curve] = {}
    try:
        for role, frequencies_mhz in grid.drive_mhz.items():
            losses_db = {}
            for mhz in guide.track(f"From {role} to the unit's input", frequencies_mhz):
                losses_db[mhz] = loss_db(role, mhz * 1e6)
                _require_believable(losses_db[mhz], mhz, f"from {role} to the power sensor")
            losses[role] = curve(losses_db)
        first_db = losses[GENERATORS[0]].at(spot_hz)
        _require_attenuators(path, first_db)
        usual_db = mean_over_moves(path, routes.DRIVE, partial(loss_db, GENERATORS[0], spot_hz), MOVES)
    finally:
        path.equipment.silence()
    return {role: _shifted(each, usual_db - first_db) for role, each in losses.items()}


def output_loss(
    path: SignalPath,
    grid: Grid,
    drive: Curve,
    through_loss_db: float,
    guide: Guide,
    each_mating: Callable[[], None],
) -> Curve:
    def loss_db(frequency_hz: float) -> float:
        sweep = sweep_of(RECEIVER, frequency_hz, ATTENUATION_DB)
        reading_dbm = fmean(tone_dbm(path, sweep, _SETTING_DBM) for _ in range(_ANALYZER_READINGS))
        loss_db = _SETTING_DBM - drive.at(frequency_hz) - through_loss_db - reading_dbm
        _require_believable(loss_db, round(frequency_hz / 1e6), "from the through to the analyzer")
        return loss_db

    spot_hz, usual_db = grid.if_band_mhz[len(grid.if_band_mhz) // 2] * 1e6, []
    try:
        for _ in range(MATINGS):
            path.equipment.silence()
            guide.in_nest(path.nest, "through")
            usual_db.append(mean_over_moves(path, routes.DRIVE, partial(loss_db, spot_hz), MOVES // MATINGS))
            each_mating()
        title = "From the unit's output to the analyzer"
        losses = curve({mhz: loss_db(mhz * 1e6) for mhz in guide.track(title, grid.output_mhz)})
    finally:
        path.equipment.silence()
    return _shifted(losses, fmean(usual_db) - losses.at(spot_hz))


def tone_dbm(path: SignalPath, sweep: Sweep, setting_dbm: float) -> float:
    """A tone of the first generator, across the through."""
    hz = sweep.center_hz
    trace = path.sweep(routes.DRIVE, {GENERATORS[0]: (hz, setting_dbm)}, sweep, setting_dbm)
    return Spectrum(trace, sweep).tone(hz, sweep.rbw_hz, driven=True).reading_dbm


def _shifted(losses: Curve, db: float) -> Curve:
    return losses.model_copy(update={"db": tuple(round(each + db, 4) for each in losses.db)})


def _require_attenuators(path: SignalPath, loss_db: float) -> None:
    """The uncertainty counts on each attenuator that the wiring lists."""
    setup = path.equipment.setup
    listed = chain(setup.fixture, setup.station.uncertainty, routes.DRIVE, f"{path.nest}.input", 1.0)
    combiner_db = _LEAST_COMBINER_DB * any(each.part == "combiner" for each in listed.reflectors)
    if listed.attenuators_db and loss_db < listed.attenuators_db + combiner_db - 0.5:
        raise WrongConnection(
            "The loss to the unit's input reads {loss} dB, too little for the {listed} dB of attenuators "
            "that fixture.toml lists. Fit them, or take them out of its wiring.",
            loss=f"{loss_db:.1f}",
            listed=f"{listed.attenuators_db:g}",
        )


def _require_believable(loss_db: float, mhz: int, route: str) -> None:
    if not _BELIEVABLE_LOSS_DB[0] <= loss_db <= _BELIEVABLE_LOSS_DB[1]:
        raise WrongConnection(
            "The loss {route} reads {loss} dB at {mhz} MHz. Check that connection, and the route `drive`.",
            route=route,
            loss=f"{loss_db:.1f}",
            mhz=mhz,
        )
