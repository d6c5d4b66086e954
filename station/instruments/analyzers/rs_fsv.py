"""Rohde & Schwarz FSV, FPL and FSW.

The sweep, trace format, averaging and status are from the maker's manuals, and the other settings from
third parties. The electronic attenuator's range, and that it leaves the mechanical one alone, are
unverified.
"""

from collections.abc import Callable

from station.instruments import replies
from station.instruments.analyzers.base import Prepared, ScpiAnalyzer, video_hz
from station.instruments.driver import PRESET_S
from station.instruments.replies import Field
from station.instruments.roles import Floats, InstrumentFault, Sweep

POWER_STATUS = ":STAT:QUES:POW:COND?"
OVERLOADED = 1 | 4  # of the power status: at the mixer, at the IF
DISCONNECTED = 8  # of the power status: the input's protection has opened
DURATION = ":SWE:DUR?"
BIN_S = 60e-6  # allowed for processing each RBW of an FFT's span
UNLOCKED = 2 | 256  # of the frequency status: the LO, the external reference
FULL_SCALE_DBM = -10.0  # at the mixer
PREAMPLIFIER_DB = 20.0
WIDEST_RBW_HZ = 10e6
FEWEST_POINTS = 101


class RsFsv(ScpiAnalyzer):
    name = "rs-fsv"
    models = r"FSV|FPL|FSW"
    attenuator = ":INP:ATT"
    preamplifier = ":INP:GAIN:STAT"
    electronic = ":INP:EATT"
    electronic_preset = (":INP:EATT:AUTO OFF",)
    attenuator_steps_db = (5, 2, 10)  # 5 dB is usual
    most_attenuation_db = 45  # an FPL ends there
    alignment_status = (":STAT:QUES:TEMP:COND?", 1)  # it is no longer as warm as when it was aligned
    lock_query = ":STAT:QUES:FREQ:COND?"
    confirmed = (":DET", ":AVER:TYPE", ":SWE:COUN")

    def preset(self) -> None:
        self.link.ask(":ABOR", "*CLS", takes_s=PRESET_S)
        self.before_preset()
        self.link.ask("*RST", ":INIT:CONT OFF", ":ABOR", "*OPC?", takes_s=PRESET_S)
        self.link.ask(":FORM REAL,32", ":SYST:DISP:UPD OFF")
        self.has_fft = all(self.link.offer(f":SWE:TYPE {kind}") is not None for kind in ("SWE", "FFT"))
        self.duration_query = DURATION if self.has_fft and self.link.offer(DURATION) else None
        if replies.whole(self.link.ask(POWER_STATUS)[0]) & DISCONNECTED:
            self.follow_attenuator()
            self.link.ask(f"{self.attenuator} 40", "*OPC?")  # in case the signal is still there
            self.link.offer(":INP:ATT:PROT:RES")

    def watched(self) -> dict[str, Callable[[Field], None]]:
        return super().watched() | {POWER_STATUS: _require_input}

    def processing_s(self, sweep: Sweep, rbw_hz: float) -> float:
        return BIN_S * sweep.span_hz / rbw_hz if self.uses_fft(sweep) else 0.0

    def is_unlocked(self, answer: Field) -> bool:
        return bool(replies.whole(answer) & UNLOCKED)

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        rbw_hz = min(max(sweep.rbw_hz, 1), WIDEST_RBW_HZ)
        # Its average detector averages volts, so logarithms are averaged from samples.
        averaging = "SAMP" if sweep.log_averaging else "RMS"
        # The reference level sets the IF's gain, so it follows the attenuator.
        reference_dbm = FULL_SCALE_DBM + self.total_db(sweep) - PREAMPLIFIER_DB * sweep.preamp
        return {
            ":DISP:WIND:TRAC:Y:RLEV": min(reference_dbm, 30),
            ":BAND:RES": rbw_hz,
            ":BAND:VID": video_hz(sweep, rbw_hz),
            ":SWE:POIN": max(sweep.points, FEWEST_POINTS),
            ":DISP:TRAC:MODE": "AVER" if sweep.averages > 1 else "WRIT",
            ":DET": averaging if sweep.detector == "average" else "POS",
            ":AVER:TYPE": "VID" if sweep.log_averaging else "POW",
            ":SWE:COUN": sweep.averages,
        }

    def sweep_dbm(self, prepared: Prepared) -> Floats:
        status, trace = self.link.ask(
            ":INIT", "*OPC?", POWER_STATUS, ":TRAC? TRACE1", takes_s=prepared.takes_s(prepared.sweep.averages)
        )
        _require_input(status)
        if replies.whole(status) & OVERLOADED:
            raise self.overload()
        return replies.numbers(trace, prepared.points)


def _require_input(status: Field) -> None:
    """No `Overload`, since attenuation does not cure it. The next connection closes the input again."""
    if replies.whole(status) & DISCONNECTED:
        raise InstrumentFault("a strong signal made it disconnect its input. Check what is connected to it.")
