"""A network analyzer of the ENA's dialect, on channel 1 and trace 1, with its own correction off."""

from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import PRESET_S, Driver, confirm
from station.instruments.roles import Complexes, InstrumentFault, NetworkSweep

SWEEP_S = 0.1
POINT_S = 0.001  # beyond the time of its filter


class ScpiNetworkAnalyzer(Driver):
    roles = ("network_analyzer",)
    data_format: ClassVar[tuple[str, ...]]

    def reset(self) -> None:
        self.channel.parting = ":OUTP OFF"
        self.link.ask(":ABOR", "*CLS", "*RST", ":OUTP OFF", "*OPC?", takes_s=PRESET_S)
        correction, output = self.link.ask(
            ":TRIG:SOUR BUS",
            ":INIT1:CONT OFF",
            ":ABOR",
            ":CALC1:PAR:COUN 1",
            ":CALC1:PAR1:SEL",
            ":SENS1:CORR:STAT OFF",
            *self.data_format,
            ":SENS1:CORR:STAT?",
            ":OUTP?",
        )
        confirm(":SENS1:CORR:STAT", correction, "OFF")
        confirm(":OUTP", output, "OFF")

    def measure(self, sweep: NetworkSweep) -> Complexes:
        with self.channel:
            self.require_in_range(sweep.start_hz, sweep.stop_hz)
            self._set_up(sweep)
            (data,) = self.link.ask(
                ":OUTP ON",
                ":INIT1",
                ":TRIG:SING",
                "*OPC?",
                ":CALC1:SEL:DATA:SDAT?",
                ":OUTP OFF",
                takes_s=SWEEP_S + sweep.points * (POINT_S + 1 / sweep.bandwidth_hz),
            )
            parts = replies.numbers(data, 2 * sweep.points)
            if not parts.any():
                raise InstrumentFault("its trace is empty: it did not sweep.")
            return parts[0::2] + 1j * parts[1::2]

    def _set_up(self, sweep: NetworkSweep) -> None:
        """In a message of its own, so that the source stays off if the level was not taken."""
        commands = self.changes(
            {
                ":CALC1:PAR1:DEF": sweep.parameter,
                ":SENS1:FREQ:STAR": sweep.start_hz,
                ":SENS1:FREQ:STOP": sweep.stop_hz,
                ":SENS1:SWE:POIN": sweep.points,
                ":SENS1:BWID": sweep.bandwidth_hz,
                ":SOUR1:POW": round(sweep.level_dbm, 2),
            }
        )
        if commands:
            start, stop, level = self.link.ask(
                *commands, "*OPC?", ":SENS1:FREQ:STAR?", ":SENS1:FREQ:STOP?", ":SOUR1:POW?", takes_s=SWEEP_S
            )
            confirm(":SENS1:FREQ:STAR", start, sweep.start_hz, tolerance=10)
            confirm(":SENS1:FREQ:STOP", stop, sweep.stop_hz, tolerance=10)
            confirm(":SOUR1:POW", level, sweep.level_dbm, tolerance=0.1)
            self.dwell()
