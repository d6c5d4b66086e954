"""Siglent SSA3000X and SSA3000X Plus."""

from station.instruments import replies
from station.instruments.analyzers.base import Prepared
from station.instruments.analyzers.swept import STEPS_HZ, SweptAnalyzer
from station.instruments.driver import PRESET_S, confirm
from station.instruments.roles import AnalyzerSheet, Floats, Sweep

RBWS_HZ = tuple(step for step in STEPS_HZ if 30 <= step <= 1e6)  # the narrower ones need its FFT mode


class SiglentSsa(SweptAnalyzer):
    name = "siglent-ssa"
    models = r"SSA30\d\dX"
    sheet = AnalyzerSheet(phase_noise_dbc_hz=-98.0, rbws_hz=RBWS_HZ, points=751)
    rbw = ":BWID"
    vbw = ":BWID:VID"
    reference_level = ":DISP:WIND:TRAC:Y:RLEV"
    highest_reference_dbm = 30
    zero_span = ":FREQ:SPAN:ZERO"
    attenuator_steps_db = (1, 2, 5, 10)
    confirmed = (":POW:GAIN", vbw, ":DET:TRAC1", ":AVER:TYPE")

    def preset(self) -> None:
        self.link.find_error_queue()
        self.link.offer(":INST SA")  # the first model has no other mode
        self.before_preset()
        self.link.ask("*RST", "*OPC?", takes_s=PRESET_S)
        (continuous,) = self.link.ask(":INIT:CONT OFF", ":FORM ASC", ":POW:ATT:AUTO OFF", ":INIT:CONT?")
        confirm(":INIT:CONT", continuous, "OFF")
        self.link.offer(":SWE:MODE SWE")
        self.link.offer(f":BWID:VID {STEPS_HZ[-1]:.0f}")  # the first model may end at 1 MHz
        self.widest_vbw_hz = max(replies.number(self.link.ask(":BWID:VID?")[0]), RBWS_HZ[-1])

    def detection(self, sweep: Sweep) -> dict[str, str | float]:
        return super().detection(sweep) | {
            ":DET:TRAC1": "AVER" if sweep.detector == "average" else "POS",
            ":AVER:TYPE": "LOGP" if sweep.log_averaging else "POW",
        }

    def once_dbm(self, prepared: Prepared) -> Floats:
        (trace,) = self.link.ask(":INIT:IMM", "*OPC?", ":TRAC? 1", takes_s=prepared.takes_s(1))
        return replies.numbers(trace, prepared.points)
