"""A low-cost analyzer: filters in steps of 1 and 3, no FFT, no overload status and its own alignment."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from station.instruments.analyzers.base import Prepared, ScpiAnalyzer, credible, video_hz
from station.instruments.roles import Floats, Sweep, nearest

STEPS_HZ = tuple(digit * 10.0**decade for decade in range(7) for digit in (1, 3))
FULL_SCALE_DBM = -20.0  # at the mixer
OVERLOAD_DBM = -12.0  # at the mixer: an IF that clips shows no more than its limit, so stay below that
PREAMPLIFIER_DB = 20.0


class SweptAnalyzer(ScpiAnalyzer):
    joins = False
    always_tells_reference = False
    preamplifier = ":POW:GAIN"
    vbw: ClassVar[str]
    reference_level: ClassVar[str]
    highest_reference_dbm: ClassVar[float]
    widest_vbw_hz = STEPS_HZ[-1]

    @abstractmethod
    def once_dbm(self, prepared: Prepared) -> Floats:
        """Take one sweep."""

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        """A family adds its detector."""
        rbw_hz = self.sheet.filter_hz(sweep.rbw_hz)
        full_scale_dbm = FULL_SCALE_DBM + self._input_loss_db(sweep)
        return {
            self.reference_level: min(full_scale_dbm, self.highest_reference_dbm),
            self.rbw: rbw_hz,
            self.vbw: nearest(STEPS_HZ, min(video_hz(sweep, rbw_hz), self.widest_vbw_hz)),
        }

    def sweep_dbm(self, prepared: Prepared) -> Floats:
        """Sweeps are averaged here, since its own averaging is commanded differently from model to model."""
        sweep = prepared.sweep
        sweeps_dbm = np.array([self._undistorted_dbm(prepared) for _ in range(sweep.averages)])
        if sweep.log_averaging:
            return np.asarray(sweeps_dbm.mean(axis=0))
        return np.asarray(10 * np.log10((10 ** (sweeps_dbm / 10)).mean(axis=0)))

    def align(self) -> None:
        """Its own automatic calibration is left as it is."""
        self.ping()

    def _undistorted_dbm(self, prepared: Prepared) -> Floats:
        """An overload by a signal outside the span goes unseen."""
        levels_dbm = credible(self.once_dbm(prepared))
        if levels_dbm.max() - self._input_loss_db(prepared.sweep) > OVERLOAD_DBM:
            raise self.overload()
        return levels_dbm

    def _input_loss_db(self, sweep: Sweep) -> float:
        return self.total_db(sweep) - PREAMPLIFIER_DB * sweep.preamp
