"""The errors of the analyzer's attenuator steps and filters, read with a steady tone across the through."""

from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

from station.instruments.roles import Sweep
from station.measuring.bench import LOWEST_SWEPT_HZ, sweep_of
from station.measuring.calibration.calibration import AnalyzerErrors, attenuation_name, filter_name
from station.measuring.calibration.grid import Grid, curve
from station.measuring.calibration.guide import Guide, WrongConnection
from station.measuring.calibration.levels import ATTENUATION_DB, RECEIVER, tone_dbm
from station.measuring.equipment import routes
from station.measuring.equipment.signal_path import SignalPath
from station.settings.plan import Receiver
from station.standard.curve import Curve

_ARRIVING_DBM = -27.0  # at the analyzer: clear of the noise behind 50 dB, and of compression behind none
_NARROW = Receiver(rbw_hz=10e3, time_s=0.005, points=11)
_FREQUENCIES = 5  # its match changes with its attenuator, and so the error turns with frequency
_READINGS = 6
_LONGEST_S = 0.01
_WIDEST_HZ = 220e6
_BELIEVABLE_DB = 1.5


def analyzer_errors(
    path: SignalPath, grid: Grid, drive: Curve, output: Curve, receivers: Iterable[Receiver], guide: Guide
) -> AnalyzerErrors:
    """The filters are those that the plans use, each swept as a plan sweeps it."""
    step = max(len(grid.if_band_mhz) // _FREQUENCIES, 1)
    ifs_hz = [mhz * 1e6 for mhz in grid.if_band_mhz[step // 2 :: step]]

    def read_dbm(sweep: Sweep, frequencies_hz: list[float]) -> float:
        return fmean(
            tone_dbm(path, replace(sweep, center_hz=hz), _ARRIVING_DBM + drive.at(hz) + output.at(hz))
            for hz in frequencies_hz
        )

    analyzer, base = path.equipment.analyzer, sweep_of(_NARROW, 0, ATTENUATION_DB)
    bare = replace(base, attenuation_db=analyzer.attenuations_db[0])
    steps = [replace(base, attenuation_db=db) for db in analyzer.attenuations_db]
    steps += [replace(bare, electronic_db=db) for db in analyzer.electronic_db]
    middle_hz = [ifs_hz[len(ifs_hz) // 2]] * _READINGS
    filters = {filter_name(each): each for each in (_brief(it, middle_hz[0]) for it in receivers)}
    try:
        path.select(routes.DRIVE)
        base_dbm = read_dbm(base, ifs_hz * 3)
        attenuations_db = {
            attenuation_name(step): read_dbm(step, ifs_hz) - base_dbm
            for step in guide.track("The analyzer's attenuator", steps)
        }
        bare_dbm, padded_dbm = (
            [read_dbm(sweep, [mhz * 1e6] * _READINGS) for mhz in guide.track(title, grid.if_band_mhz)]
            for sweep, title in ((bare, "The analyzer's match, bare"), (base, "Its match, attenuated"))
        )
        base_dbm = read_dbm(sweep_of(RECEIVER, 0, ATTENUATION_DB), middle_hz * 3)
        filters_db = {
            name: read_dbm(filters[name], middle_hz) - base_dbm
            for name in guide.track("The analyzer's filters", list(filters))
        }
    finally:
        path.equipment.silence()
    ripple_db = {
        mhz: one - other - attenuations_db[attenuation_name(bare)]
        for mhz, one, other in zip(grid.if_band_mhz, bare_dbm, padded_dbm, strict=True)
    }
    return AnalyzerErrors(
        attenuations_db=_believed(attenuations_db), filters_db=_believed(filters_db), bare=curve(ripple_db)
    )


def _brief(receiver: Receiver, if_hz: float) -> Sweep:
    """No wider than fits about an IF, and no longer than a strong tone needs."""
    widest_hz = Receiver.widest_fft_hz if receiver.fft else min(_WIDEST_HZ, 2 * (if_hz - LOWEST_SWEPT_HZ))
    return replace(
        sweep_of(receiver, 0, ATTENUATION_DB),
        span_hz=min(receiver.span_hz, widest_hz),
        averages=1,
        time_s=None if receiver.span_hz else min(receiver.time_s or _LONGEST_S, _LONGEST_S),
    )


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
