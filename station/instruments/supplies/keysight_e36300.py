"""Keysight E36300. Channel 1 of the three-channel models ends at 6 V."""

from station.instruments import replies
from station.instruments.driver import confirm
from station.instruments.supplies.base import SWITCHING_S, ChannelState, ScpiSupply

REGULATION = ":STAT:QUES:INST:ISUM{}:COND?"
CONSTANT_CURRENT = 1


class KeysightE36300(ScpiSupply):
    name = "keysight-e36300"
    models = r"E36[23]\d\dA"

    def reset(self) -> None:
        super().reset()
        self._tells_regulation = self.link.offer(REGULATION.format(1)) is not None

    def switch(self, channel: int, on: bool) -> None:
        self.link.ask(f":OUTP {on:d},(@{channel})", "*OPC?", takes_s=SWITCHING_S)

    def program(self, channel: int, voltage_v: float, limit_a: float) -> None:
        voltage, limit = self.link.ask(
            f":CURR {limit_a:.3f},(@{channel})",
            f":VOLT {voltage_v:.3f},(@{channel})",
            f":CURR:PROT:STAT OFF,(@{channel})",  # it trips at the limit itself, even on an inrush
            "*OPC?",
            f":VOLT? (@{channel})",
            f":CURR? (@{channel})",
            takes_s=SWITCHING_S,
        )
        confirm(":VOLT", voltage, voltage_v, tolerance=0.002)
        confirm(":CURR", limit, limit_a, tolerance=0.002)

    def clear_trip(self, channel: int) -> None:
        self.link.ask(f":OUTP:PROT:CLE (@{channel})")

    def measure(self, channel: int) -> tuple[float, float]:
        voltage, current = self.link.ask(f":MEAS:VOLT? (@{channel})", f":MEAS:CURR? (@{channel})")
        return replies.number(voltage), replies.number(current)

    def state(self, channel: int) -> ChannelState:
        queries = [REGULATION.format(channel)] if self._tells_regulation else []
        on, tripped, *regulation = self.link.ask(
            f":OUTP? (@{channel})", f":CURR:PROT:TRIP? (@{channel})", *queries
        )
        limited = bool(replies.whole(regulation[0]) & CONSTANT_CURRENT) if regulation else None
        return ChannelState(replies.flag(on), replies.flag(tripped), limited)
