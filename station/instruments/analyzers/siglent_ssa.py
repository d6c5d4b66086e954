"""Siglent SSA3000X and SSA3000X Plus."""

import math

import numpy as np

from station.instruments import replies
from station.instruments.analyzers.base import Prepared, ScpiAnalyzer, credible, video_hz
from station.instruments.driver import PRESET_S, confirm
from station.instruments.roles import AnalyzerSheet, Floats, Sweep

STEPS_HZ = tuple(digit * 10.0**decade for decade in range(7) for digit in (1, 3))
RBWS_HZ = tuple(step for step in STEPS_HZ if 30 <= step <= 1e6)  # the narrower ones need its FFT mode
FULL_SCALE_DBM = -20.0  # at the mixer
OVERLOAD_DBM = -12.0  # at the mixer: an IF that clips shows no more than its limit, so stay below that
PREAMPLIFIER_DB = 20.0


class SiglentSsa(ScpiAnalyzer):
    name = "siglent-ssa"
    models = r"SSA30\d\dX"
    sheet = AnalyzerSheet(phase_noise_dbc_hz=-98.0)
    joins = False
    always_tells_reference = False
    preamplifier = ":POW:GAIN"
    rbw = ":BWID"
    zero_span = ":FREQ:SPAN:ZERO"
    fixed_points = 751
    attenuator_steps_db = (1, 2, 5, 10)
    confirmed = (":POW:GAIN", ":BWID:VID", ":DET:TRAC1", ":AVER:TYPE")

    def preset(self) -> None:
        self.link.find_error_queue()
        self.link.offer(":INST SA")  # the first model has no other mode
        self.before_preset()
        self.link.ask("*RST", "*OPC?", takes_s=PRESET_S)
        (continuous,) = self.link.ask(":INIT:CONT OFF", ":FORM ASC", ":POW:ATT:AUTO OFF", ":INIT:CONT?")
        confirm(":INIT:CONT", continuous, "OFF")
        self.link.offer(":SWE:MODE SWE")
        self.link.offer(f":BWID:VID {STEPS_HZ[-1]:.0f}")  # the first model may end at 1 MHz
        self._widest_vbw_hz = max(replies.number(self.link.ask(":BWID:VID?")[0]), RBWS_HZ[-1])

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        rbw_hz = _nearest(RBWS_HZ, sweep.rbw_hz)
        return {
            ":DISP:WIND:TRAC:Y:RLEV": min(FULL_SCALE_DBM + self._input_loss_db(sweep), 30),
            ":BWID": rbw_hz,
            ":BWID:VID": _nearest(STEPS_HZ, min(video_hz(sweep, rbw_hz), self._widest_vbw_hz)),
            ":DET:TRAC1": "AVER" if sweep.detector == "average" else "POS",
            ":AVER:TYPE": "LOGP" if sweep.log_averaging else "POW",
        }

    def sweep_dbm(self, prepared: Prepared) -> Floats:
        """Sweeps are averaged here, since its own averaging is commanded differently from model to model."""
        sweep = prepared.sweep
        sweeps_dbm = np.array([self._once_dbm(prepared) for _ in range(sweep.averages)])
        if sweep.log_averaging:
            return np.asarray(sweeps_dbm.mean(axis=0))
        return np.asarray(10 * np.log10((10 ** (sweeps_dbm / 10)).mean(axis=0)))

    def align(self) -> None:
        """No command for it is known, so its own automatic calibration is left as it is."""
        self.ping()

    def _once_dbm(self, prepared: Prepared) -> Floats:
        (trace,) = self.link.ask(":INIT:IMM", "*OPC?", ":TRAC? 1", takes_s=prepared.takes_s(1))
        levels_dbm = credible(replies.numbers(trace, prepared.points))
        # It has no overload status. A signal outside the span goes unseen.
        if levels_dbm.max() - self._input_loss_db(prepared.sweep) > OVERLOAD_DBM:
            raise self.overload()
        return levels_dbm

    def _input_loss_db(self, sweep: Sweep) -> float:
        return self.total_db(sweep) - PREAMPLIFIER_DB * sweep.preamp


def _nearest(steps: tuple[float, ...], value: float) -> float:
    return min(steps, key=lambda step: abs(math.log(step / value)))
