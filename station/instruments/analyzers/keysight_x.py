"""Keysight (Agilent) X-series, in spectrum analyzer mode: CXA, EXA, MXA, PXA and UXA."""

import re
from typing import ClassVar

from station.instruments import replies
from station.instruments.analyzers.base import Prepared, ScpiAnalyzer, video_hz
from station.instruments.driver import PRESET_S
from station.instruments.roles import Floats, InstrumentFault, Sweep

# Bits of the integrity status.
OVERLOADED = 16
UNCALIBRATED = 8
STALE = 4096

WIDEST_RBW_HZ = 3e6  # the wider filters are not Gaussian


class KeysightX(ScpiAnalyzer):
    name = "keysight-x"
    models = r"N90[0-4]\d[AB]"
    has_fft = True
    # When left to sense it, :ROSC:SOUR? tells whether the external reference is really there.
    select_reference: ClassVar = {"external": ":ROSC:SOUR:TYPE SENS", "internal": ":ROSC:SOUR:TYPE INT"}

    def preset(self) -> None:
        self.link.notice = re.compile("overload|over ?range", re.IGNORECASE)
        self.link.ask(":ABOR", "*CLS", ":INST:SEL SA", "*RST", ":CONF:SAN", "*OPC?", takes_s=PRESET_S)
        self.link.ask(":INIT:CONT OFF", ":ABOR", ":CAL:AUTO OFF", ":FORM REAL,32", ":FORM:BORD SWAP")
        self.link.offer(":DISP:ENAB OFF")
        self.link.offer(":POW:GAIN:BAND FULL")
        self.link.offer(":POW:ATT 42")  # without the fine attenuator, a CXA or an EXA has 10 dB steps
        (attenuation,) = self.link.ask(":POW:ATT?")
        self.attenuations_db = tuple(map(float, range(0, 51, 2 if replies.number(attenuation) == 42 else 10)))

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        rbw_hz = min(max(sweep.rbw_hz, 1), WIDEST_RBW_HZ)
        return {
            ":BAND:RES": rbw_hz,
            ":BAND:VID": video_hz(sweep, rbw_hz),
            ":SWE:POIN": sweep.points,
            ":AVER:TYPE": "LOG" if sweep.log_averaging else "RMS",
            ":DET:TRAC": "AVER" if sweep.detector == "average" else "POS",
            ":TRAC:TYPE": "AVER" if sweep.averages > 1 else "WRIT",
            ":AVER:COUN": sweep.averages,
        }

    def sweep_dbm(self, prepared: Prepared) -> Floats:
        self.link.notices.clear()
        status, trace = self.link.ask(
            ":INIT:IMM", "*OPC?", ":STAT:QUES:INT:COND?", ":TRAC:DATA? TRACE1", takes_s=prepared.takes_s
        )
        bits = replies.whole(status)
        if bits & OVERLOADED or any("cleared" not in notice.lower() for notice in self.link.notices):
            raise self.overload()
        if bits & (UNCALIBRATED | STALE):
            raise InstrumentFault("it marks its trace as uncalibrated or stale (status {bits}).", bits=bits)
        return replies.numbers(trace, prepared.points)
