"""Rigol DP800."""

from station.instruments import replies
from station.instruments.driver import confirm
from station.instruments.supplies.base import SWITCHING_S, ChannelState, ScpiSupply

TRIP_RATIO = 1.2  # above the current limit, so that it trips only if regulation fails, and not on an inrush


class RigolDp800(ScpiSupply):
    name = "rigol-dp800"
    models = r"DP8\d\d"
    joins = False

    def reset(self) -> None:
        super().reset()
        self._measures_all = self.link.offer(":MEAS:ALL? CH1") is not None

    def switch(self, channel: int, on: bool) -> None:
        self.link.ask(f":OUTP CH{channel},{'ON' if on else 'OFF'}", "*OPC?", takes_s=SWITCHING_S)

    def program(self, channel: int, voltage_v: float, limit_a: float) -> None:
        self.link.ask(f":INST:NSEL {channel}")  # checked alone, or a refusal would set another channel
        voltage, limit = self.link.ask(
            f":SOUR:CURR {limit_a:.3f}",
            f":SOUR:VOLT {voltage_v:.3f}",
            f":OUTP:OCP:VAL CH{channel},{TRIP_RATIO * limit_a:.3f}",
            f":OUTP:OCP CH{channel},ON",
            ":SOUR:VOLT?",
            ":SOUR:CURR?",
        )
        confirm(":SOUR:VOLT", voltage, voltage_v, tolerance=0.011)
        confirm(":SOUR:CURR", limit, limit_a, tolerance=0.002)

    def clear_trip(self, channel: int) -> None:
        self.link.ask(f":OUTP:OCP:CLEAR CH{channel}")

    def measure(self, channel: int) -> tuple[float, float]:
        if self._measures_all:
            voltage_v, current_a, _ = replies.numbers(self.link.ask(f":MEAS:ALL? CH{channel}")[0], 3)
            return float(voltage_v), float(current_a)
        voltage, current = self.link.ask(f":MEAS:VOLT? CH{channel}", f":MEAS:CURR? CH{channel}")
        return replies.number(voltage), replies.number(current)

    def state(self, channel: int) -> ChannelState:
        on, tripped, mode = self.link.ask(
            f":OUTP? CH{channel}", f":OUTP:OCP:QUES? CH{channel}", f":OUTP:MODE? CH{channel}"
        )
        if replies.word(mode) not in ("CV", "CC", "UR"):
            raise replies.garbled(mode)
        return ChannelState(replies.flag(on), replies.flag(tripped), replies.flag(on) and mode != "CV")
