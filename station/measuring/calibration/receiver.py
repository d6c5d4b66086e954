"""The noise of all that lies behind the unit, measured with the through still in its place."""

from functools import partial

from station.instruments.roles import NoiseSweep
from station.measuring.calibration.calibration import NoiseCalibration
from station.measuring.calibration.grid import Grid, curve
from station.measuring.calibration.guide import Guide, WrongConnection
from station.measuring.equipment import routes
from station.measuring.equipment.range_check import Needs, lacking
from station.measuring.equipment.self_check import bypass_y_db, mean_over_moves
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.readings.noise import enr_table
from station.standard.curve import Curve

_RBW_HZ = 3e6
_TIME_S = 0.1
_LEAST_Y_DB = 0.1
_AVERAGES = 16


def noise_calibration(
    path: SignalPath, grid: Grid, enr: Curve, route: Curve, cold_k: float, guide: Guide
) -> NoiseCalibration:
    cold, hot = {}, {}
    try:
        for mhz in guide.track("The analyzer's noise, source off and on", grid.if_band_mhz):
            cold[mhz], hot[mhz] = (
                path.noise_dbm_hz(routes.NOISE, mhz * 1e6, _RBW_HZ, _TIME_S, on) for on in (False, True)
            )
            if hot[mhz] - cold[mhz] < _LEAST_Y_DB:
                raise WrongConnection(
                    "The noise source raises the noise by only {y} dB at {mhz} MHz. "
                    "Check its supply, the through, and that the analyzer has a preamplifier.",
                    y=f"{hot[mhz] - cold[mhz]:.2f}",
                    mhz=mhz,
                )
        read_y_db = partial(bypass_y_db, path, path.equipment.setup.spot_mhz * 1e6)
        bypass_db = round(mean_over_moves(path, routes.NOISE_BYPASS, read_y_db), 3)
    finally:
        path.equipment.silence()
    noise = NoiseCalibration(
        enr=enr,
        route=route,
        cold_k=cold_k,
        receiver_cold=curve(cold),
        receiver_hot=curve(hot),
        bypass_y_db=bypass_db,
    )
    if lacking(Needs(noise_analyzer=True), path.equipment):
        return noise
    return noise.model_copy(update={"noise_analyzer_route": _noise_analyzer_route(path, grid, noise, guide)})


def _noise_analyzer_route(path: SignalPath, grid: Grid, noise: NoiseCalibration, guide: Guide) -> Curve:
    through_loss_db = path.equipment.setup.station.calibration.through_loss_db
    losses_db = {}
    batches = [grid.if_band_mhz[first : first + 10] for first in range(0, len(grid.if_band_mhz), 10)]
    for batch in guide.track("From the unit's output to the noise figure analyzer", batches):
        sweep = NoiseSweep(
            tuple(mhz * 1e6 for mhz in batch), None, enr_table(noise.enr), noise.cold_k, 4e6, _AVERAGES
        )
        for mhz, gain_db in zip(batch, path.noise_analyzer(sweep).gains_db.tolist(), strict=True):
            losses_db[mhz] = -gain_db - noise.route.at(mhz * 1e6) - through_loss_db
    return curve(losses_db)
