"""Keysight (Agilent) X-series, in spectrum analyzer mode: CXA, EXA, MXA, PXA and UXA.

Averaging, status, alignment and the attenuator's steps are from the maker's manuals, and the other settings
from third parties. Switching the electronic attenuator in or out moves the mechanical one, so a model that
follows its manual saves no wear with it. The maker asks for 20 ms a sweep, which is not enforced: a shorter
reading is as good as its calibration with the same sweep.
"""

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

LIVE_UNCALIBRATED = ":STAT:QUES:INT:UNC:COND?"  # the integrity status only sums up its past events

# Entries of the error queue. The end of a condition is told by its number plus 1000.
ALIGNMENT_DUE = 64
ENDED = 1000
NEWS = re.compile(r"^\+?(64|1\d{3}) *,|overload|over ?range", re.IGNORECASE)

WIDEST_RBW_HZ = 3e6  # the wider filters are not Gaussian


class KeysightX(ScpiAnalyzer):
    name = "keysight-x"
    models = r"N90[0-4]\d[AB]"
    has_fft = True
    alignment_status = (":STAT:QUES:CAL:COND?", 1 << 14)
    # When left to sense it, :ROSC:SOUR? tells whether the external reference is really there.
    select_reference: ClassVar = {"external": ":ROSC:SOUR:TYPE SENS", "internal": ":ROSC:SOUR:TYPE INT"}

    def preset(self) -> None:
        self.link.notice = NEWS
        # A CXA takes these commands too, but carries them out with its one attenuator, which has relays.
        self.electronic = None if self.identity.model.upper().startswith("N9000") else ":POW:EATT"
        self.link.ask(":ABOR", "*CLS", takes_s=PRESET_S)
        self.before_preset()
        self.link.ask(":INST:SEL SA", "*RST", ":CONF:SAN", "*OPC?", takes_s=PRESET_S)
        self.link.ask(":INIT:CONT OFF", ":ABOR", ":CAL:AUTO OFF", ":FORM REAL,32", ":FORM:BORD SWAP")
        self.link.offer(":DISP:ENAB OFF")
        self.link.offer(":POW:GAIN:BAND FULL")
        self.link.offer(":SWE:TIME:AUTO:RUL ACC")  # under the preset rule, a swept level is unspecified
        self._live_status = [LIVE_UNCALIBRATED] if self.link.offer(LIVE_UNCALIBRATED) else []

    def ping(self) -> None:
        with self.channel:
            super().ping()
            self._take_notices()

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
        self._take_notices()  # an overload before this sweep does not spoil it
        status, *live, trace = self.link.ask(
            ":INIT:IMM",
            "*OPC?",
            ":STAT:QUES:INT:COND?",
            *self._live_status,
            ":TRAC:DATA? TRACE1",
            takes_s=prepared.takes_s(prepared.sweep.averages),
        )
        bits = replies.whole(status)
        if live:
            bits = bits & ~UNCALIBRATED | (UNCALIBRATED if replies.whole(live[0]) else 0)
        if self._take_notices() or bits & OVERLOADED:
            raise self.overload()
        if bits & (UNCALIBRATED | STALE):
            raise InstrumentFault("it marks its trace as uncalibrated or stale (status {bits}).", bits=bits)
        return replies.numbers(trace, prepared.points)

    def _take_notices(self) -> bool:
        """Note a wish for an alignment, and tell whether an overload was reported."""
        overloaded = False
        notices, self.link.notices = self.link.notices, []
        for notice in notices:
            code = replies.error_code(notice) or 0
            if code in (ALIGNMENT_DUE, ALIGNMENT_DUE + ENDED):
                self.wants_alignment = code == ALIGNMENT_DUE
            elif code < ENDED and "cleared" not in notice.lower():
                overloaded = True
        return overloaded
