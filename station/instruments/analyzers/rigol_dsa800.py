"""Rigol DSA815, DSA832, DSA832E and DSA875.

The trace's format is from the maker's guide, and the rest from notes on that guide and from public drivers.
"""

from dataclasses import replace
from typing import ClassVar

from station.instruments import replies
from station.instruments.analyzers.base import Prepared
from station.instruments.analyzers.swept import STEPS_HZ, SweptAnalyzer
from station.instruments.driver import PRESET_S, confirm
from station.instruments.replies import Field
from station.instruments.roles import AnalyzerSheet, Floats, Sweep

SWEEPING = 8  # a bit of the operation status
RBWS_HZ = tuple(step for step in STEPS_HZ if 10 <= step <= 1e6)
PHASE_NOISE_DBC_HZ = {"DSA815": -80.0, "DSA832E": -90.0}


class RigolDsa800(SweptAnalyzer):
    name = "rigol-dsa800"
    models = r"DSA8\d\d"
    sheet = AnalyzerSheet(phase_noise_dbc_hz=-98.0, rbws_hz=RBWS_HZ, points=601)  # the points are its preset
    vbw = ":BAND:VID"
    reference_level = ":DISP:WIN:TRAC:Y:SCAL:RLEV"
    highest_reference_dbm = 20
    attenuator_steps_db = (1,)
    most_attenuation_db = 30
    confirmed = (":POW:GAIN", vbw, ":DET:FUNC")
    select_reference: ClassVar = {}  # it takes an external one whenever that is there
    reference_query = ":EXTR:STAT?"

    def preset(self) -> None:
        model = self.identity.model.upper().partition("-")[0]
        if model in PHASE_NOISE_DBC_HZ:
            self.sheet = replace(self.sheet, phase_noise_dbc_hz=PHASE_NOISE_DBC_HZ[model])
        self.link.find_error_queue()
        self.before_preset()
        self.link.ask("*RST", ":INIT:CONT OFF", "*OPC?", takes_s=PRESET_S)
        continuous, unit = self.link.ask(
            ":FORM:TRAC:DATA ASC", ":POW:ATT:AUTO OFF", ":SWE:TIME:AUTO:RUL ACC", ":INIT:CONT?", ":UNIT:POW?"
        )
        confirm(":INIT:CONT", continuous, "OFF")
        confirm(":UNIT:POW", unit, "DBM")

    def reference_in_use(self, answer: Field) -> str:
        return "EXT" if replies.flag(answer) else "INT"

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        """No detector of its own averages decibels, but its samples are on that scale."""
        averaging = "SAMP" if sweep.log_averaging else "RMS"
        return super().detection(sweep) | {":DET:FUNC": averaging if sweep.detector == "average" else "POS"}

    def once_dbm(self, prepared: Prepared) -> Floats:
        """*OPC? is not known to wait for a sweep, nor the status to show one that has only just begun."""
        self.link.ask(":INIT:IMM")
        self.channel.pause(prepared.time_s)
        self.link.poll(
            ":STAT:OPER:COND?", lambda status: not replies.whole(status) & SWEEPING, prepared.takes_s(1)
        )
        (trace,) = self.link.ask(":TRAC:DATA? TRACE1")
        text = trace.decode("ascii", "replace") if isinstance(trace, bytes) else trace  # text, but in a block
        return replies.numbers(text, prepared.points)
