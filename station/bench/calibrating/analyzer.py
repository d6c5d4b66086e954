"""The errors of the analyzer's attenuator steps and filters, read with a steady tone across the through."""

from collections.abc import Iterable
from statistics import fmean

from station.bench import routes
from station.bench.bench import sweep_of
from station.bench.calibrating.grid import Grid
from station.bench.calibrating.guide import Guide, WrongConnection
from station.bench.calibrating.levels import ATTENUATION_DB, RECEIVER, tone_dbm
from station.bench.calibration import AnalyzerErrors, filter_name
from station.bench.path import SignalPath
from station.settings.plan import Receiver
from station.standard.curve import Curve

_ARRIVING_DBM = -27.0  # at the analyzer: clear of the noise behind 50 dB, and of compression behind none
_NARROW = Receiver(rbw_hz=10e3, time_s=0.005, points=11)
_FREQUENCIES = 5  # its match changes with its attenuator, and so the error turns with frequency
_READINGS = 6
_LONGEST_S = 0.01
_BELIEVABLE_DB = 1.5


def analyzer_errors(
    path: SignalPath, grid: Grid, drive: Curve, output: Curve, receivers: Iterable[Receiver], guide: Guide
) -> AnalyzerErrors:
    """The filters are those that the plans use, each swept as a plan sweeps it."""
    step = max(len(grid.if_band_mhz) // _FREQUENCIES, 1)
    ifs_hz = [mhz * 1e6 for mhz in grid.if_band_mhz[step // 2 :: step]]

    def read_dbm(receiver: Receiver, attenuation_db: float, frequencies_hz: list[float]) -> float:
        return fmean(
            tone_dbm(
                path, sweep_of(receiver, hz, attenuation_db), _ARRIVING_DBM + drive.at(hz) + output.at(hz)
            )
            for hz in frequencies_hz
        )

    one_of_each = {filter_name(sweep_of(each, 0, 0)): _brief(each) for each in receivers}
    middle_hz = [ifs_hz[len(ifs_hz) // 2]] * _READINGS
    try:
        path.select(routes.DRIVE)
        base_dbm = read_dbm(_NARROW, ATTENUATION_DB, ifs_hz * 3)
        attenuations_db = {
            f"{db:g}": read_dbm(_NARROW, db, ifs_hz) - base_dbm
            for db in guide.track("The analyzer's attenuator", path.equipment.analyzer.attenuations_db)
        }
        base_dbm = read_dbm(RECEIVER, ATTENUATION_DB, middle_hz * 3)
        filters_db = {
            name: read_dbm(one_of_each[name], ATTENUATION_DB, middle_hz) - base_dbm
            for name in guide.track("The analyzer's filters", list(one_of_each))
        }
    finally:
        path.equipment.silence()
    return AnalyzerErrors(attenuations_db=_believed(attenuations_db), filters_db=_believed(filters_db))


def _brief(receiver: Receiver) -> Receiver:
    time_s = receiver.time_s and min(receiver.time_s, _LONGEST_S)
    return receiver.model_copy(update={"averages": 1, "time_s": time_s})


def _believed(errors_db: dict[str, float]) -> dict[str, float]:
    for setting, db in errors_db.items():
        if abs(db) > _BELIEVABLE_DB:
            raise WrongConnection(
                "The analyzer reads {db} dB off at its setting {setting}. Check the through, and the "
                "10 MHz reference; or have the analyzer serviced.",
                db=f"{db:+.1f}",
                setting=setting,
            )
    return {setting: round(db, 4) for setting, db in errors_db.items()}
