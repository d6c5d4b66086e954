"""Rigol DP800."""

from station.instruments import replies
from station.instruments.driver import confirm
from station.instruments.roles import SupplySheet
from station.instruments.supplies.base import SWITCHING_S, ChannelState, ScpiSupply

TRIP_RATIO = 1.2  # above the current limit, so that it trips only if regulation fails, and not on an inrush

DP832 = SupplySheet(current_share=0.0015, current_offset_a=0.005)
OTHERS = SupplySheet(current_share=0.002, current_offset_a=0.010)  # the worst channel of the other models


class RigolDp800(ScpiSupply):
    name = "rigol-dp800"
    models = r"DP8\d\d"
    joins = False

    def reset(self) -> None:
        self.sheet = DP832 if self.identity.model.upper().startswith("DP832") else OTHERS
        super().reset()
        self._measures_all = self.link.offer(":MEAS:ALL? CH1") is not None

    def switch(self, channel: int, on: bool) -> None:
        self._set(f":OUTP CH{channel},{'ON' if on else 'OFF'}")

    def program(self, channel: int, voltage_v: float, limit_a: float) -> None:
        self._set(
            f":INST:NSEL {channel}",
            f":SOUR:CURR {limit_a:.3f}",
            f":SOUR:VOLT {voltage_v:.3f}",
            f":OUTP:OCP:VAL CH{channel},{TRIP_RATIO * limit_a:.3f}",
            f":OUTP:OCP CH{channel},ON",
        )
        voltage, limit = self.link.ask(":SOUR:VOLT?", ":SOUR:CURR?")
        confirm(":SOUR:VOLT", voltage, voltage_v, tolerance=0.011)
        confirm(":SOUR:CURR", limit, limit_a, tolerance=0.002)

    def clear_trip(self, channel: int) -> None:
        self._set(f":OUTP:OCP:CLEAR CH{channel}")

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

    def _set(self, *settings: str) -> None:
        """One at a time: a setting that comes on the heels of another may be answered with an error text."""
        for setting in settings:
            self.link.ask(setting, "*OPC?", takes_s=SWITCHING_S)
